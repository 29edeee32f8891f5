"""The pressure of a multiple of the observable."""

from __future__ import annotations

from typing import ClassVar

from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.weights import BIRKHOFF, WeightedTools, option, survivors


class Pressure(Quantity):
    name = "pressure"
    tool = "pressure"
    uses = ("observable", "tilt")
    defaults: ClassVar = {"tilt": 1}
    symbol = r"p(t\psi)"

    def bound(self, tools: WeightedTools, question: Question) -> Found:
        return {self.name: tools.pressure(question.options["tilt"])}

    def words(self, statement: Statement) -> str:
        return (
            f"Let {BIRKHOFF}, and $t = {option(statement, 'tilt')}$.\n"
            f"Let $Z$ run over the largest open intervals in ${survivors(statement)}$ such that, "
            "for each $k<n$,\n"
            "$T$ is continuous and monotone, and $\\psi$ is continuous, on $T^kZ$. "
            "The pressure\n"
            "$p(t\\psi) = \\lim n^{-1}\\log\\sum_Z\\sup_Z e^{tS_n\\psi}$ satisfies"
        )
