"""The covariance of two observables in the central limit theorem."""

from __future__ import annotations

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics


class Covariance(Quantity):
    name = "covariance"
    tool = "variance"
    uses = ("observable", "second")
    symbol = r"\Sigma"
    definition = (
        "The covariance\n$\\Sigma = (\\sigma^2(\\psi+\\varphi) - \\sigma^2(\\psi-\\varphi))/4$,\n"
        "where $\\sigma^2(\\cdot)$ is the variance in the central limit theorem, satisfies"
    )

    def bound(self, tools: Statistics, question: Question) -> Found:
        assert question.observable is not None
        return {
            self.name: tools.covariance(question.observable, question.second or question.observable)
        }
