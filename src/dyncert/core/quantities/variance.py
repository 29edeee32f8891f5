"""The diffusion coefficient σ² of the central limit theorem."""

from __future__ import annotations

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics


class Variance(Quantity):
    name = "variance"
    tool = "variance"
    uses = ("observable",)
    brings = ("mean",)
    is_nonnegative = True
    symbol = r"\sigma^2"
    definition = (
        "Under $\\mu$, the sums $n^{-1/2}\\sum_{k<n}(\\psi\\circ T^k - \\int\\psi\\,d\\mu)$\n"
        "converge in distribution to $N(0,\\sigma^2)$, where"
    )

    def bound(self, tools: Statistics, question: Question) -> Found:
        assert question.observable is not None
        return {self.name: tools.variance(question.observable)}
