"""The mean of an observable."""

from __future__ import annotations

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics


class Mean(Quantity):
    name = "mean"
    tool = "mean"
    uses = ("observable",)
    symbol = r"\int\psi\,d\mu"
    definition = r"The mean of $\psi$ satisfies"

    def bound(self, tools: Statistics, question: Question) -> Found:
        assert question.observable is not None
        return {self.name: tools.mean(question.observable)}
