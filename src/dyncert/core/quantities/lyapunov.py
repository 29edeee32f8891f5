"""The Lyapunov exponent: the mean of log|T′|."""

from __future__ import annotations

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics


class Lyapunov(Quantity):
    name = "lyapunov"
    tool = "mean"
    uses = ("log_slope",)
    symbol = r"\lambda"
    definition = r"The Lyapunov exponent $\lambda = \int\log|T'|\,d\mu$ satisfies"

    def bound(self, tools: Statistics, question: Question) -> Found:
        assert question.log_slope is not None
        return {self.name: tools.mean(question.log_slope)}
