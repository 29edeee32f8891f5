"""The rate at which Lebesgue measure escapes through the holes."""

from __future__ import annotations

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.weights import WeightedTools


class EscapeRate(Quantity):
    name = "escape_rate"
    tool = "escape"
    is_nonnegative = True
    symbol = r"\gamma"
    definition = (
        "Let $|X_n|$ be the Lebesgue measure of $X_n$. Every limit point $\\gamma$ of\n"
        "$-n^{-1}\\log|X_n|$, and so the escape rate, satisfies"
    )

    def bound(self, tools: WeightedTools, question: Question) -> Found:
        return {self.name: tools.escape_rate()}
