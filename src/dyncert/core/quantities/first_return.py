"""The quantities of a first-return map, which an induced system gives unasked."""

from __future__ import annotations

from typing import Any

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class ReturnTime(Quantity):
    name = "return_time"
    tool = "mean"
    may_be_asked = False
    symbol = r"\bar R"
    definition = (
        r"The mean return time $\bar R = \int_\Delta R\,d\mu/\mu(\Delta)$ to $\Delta$ satisfies"
    )

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.return_time}


class InducedVariance(Quantity):
    name = "induced_variance"
    tool = "variance"
    may_be_asked = False
    is_nonnegative = True
    symbol = r"\sigma_{\mathrm{ind}}^2"
    definition = (
        r"The variance $\sigma_{\mathrm{ind}}^2 = \sigma^2\bar R$ of the induced map, not of $T$,"
        " satisfies"
    )

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.variances(question.observable)[1]}
