"""The scaled cumulant generating function, from Lebesgue measure."""

from __future__ import annotations

from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.weights import WeightedTools, cumulant_function, option


class Cumulant(Quantity):
    name = "cumulant"
    tool = "pressure"
    uses = ("observable", "tilt")
    symbol = r"\Lambda(t)"

    def bound(self, tools: WeightedTools, question: Question) -> Found:
        return {self.name: tools.cumulant(question.options["tilt"])}

    def words(self, statement: Statement) -> str:
        return (
            f"{cumulant_function(statement)}\n"
            f"For $t = {option(statement, 'tilt')}$, with $\\limsup$ or with $\\liminf$,"
        )
