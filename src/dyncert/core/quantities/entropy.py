"""The topological entropy, as the growth of the number of laps."""

from __future__ import annotations

from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.weights import WeightedTools, survivors


class Entropy(Quantity):
    name = "entropy"
    tool = "entropy"
    is_nonnegative = True
    symbol = r"h_{\mathrm{top}}"

    def bound(self, tools: WeightedTools, question: Question) -> Found:
        return {self.name: tools.entropy()}

    def words(self, statement: Statement) -> str:
        kept = survivors(statement)
        return (
            f"Let $\\ell_n$ be the least number of open intervals in ${kept}$,\n"
            "on each of which $T^n$ is continuous and monotone,\n"
            f"that cover all but finitely many points of ${kept}$.\n"
            "The topological entropy\n"
            "$h_{\\mathrm{top}} = \\lim n^{-1}\\log\\max(\\ell_n, 1)$ satisfies"
        )
