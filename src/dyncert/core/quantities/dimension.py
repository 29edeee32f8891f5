"""The Hausdorff dimension of the points that never escape."""

from __future__ import annotations

from typing import Any

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class Dimension(Quantity):
    name = "dimension"
    tool = "escape"

    symbol = r"d"
    definition = "The Hausdorff dimension of the points that never escape satisfies"

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.dimension()}
