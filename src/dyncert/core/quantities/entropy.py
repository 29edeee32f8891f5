"""The topological entropy."""

from __future__ import annotations

from typing import Any

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class Entropy(Quantity):
    name = "entropy"
    tool = "entropy"

    symbol = r"h_{\mathrm{top}}"
    definition = "The topological entropy satisfies"

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.entropy()}
