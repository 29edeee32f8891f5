"""The Hausdorff dimension of the points that never escape."""

from __future__ import annotations

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.weights import WeightedTools


class Dimension(Quantity):
    name = "dimension"
    tool = "escape"
    is_nonnegative = True
    symbol = r"d"
    definition = (
        "The Hausdorff dimension $d$ of $\\bigcap_n X_n$,\n"
        "which is 0 if that set is empty, satisfies"
    )

    def bound(self, tools: WeightedTools, question: Question) -> Found:
        return {self.name: tools.dimension()}
