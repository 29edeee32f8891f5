"""The derivative of the mean in a parameter."""

from __future__ import annotations

from typing import Protocol

from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.formulas.typesetting import inline
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class ResponseTools(Protocol):
    def response(self) -> Estimate:
        """The derivative of the mean along the question's family."""


class Response(Quantity):
    name = "response"
    tool = "response"
    uses = ("observable", "wrt")
    symbol = r"D"

    def bound(self, tools: ResponseTools, question: Question) -> Found:
        return {self.name: tools.response()}

    def words(self, statement: Statement) -> str:
        assert statement.family is not None
        parameter = statement.family.parameter
        name, at = inline(parameter), inline(parameter.arguments[0])
        return (
            f"For all ${name}$ near ${at}$, the map $T_{{{name}}}$ has a unique absolutely\n"
            f"continuous invariant probability measure $\\mu_{{{name}}}$.\n"
            f"The mean $\\int\\psi_{{{name}}}\\,d\\mu_{{{name}}}$ is differentiable at "
            f"${name} = {at}$,\nand its derivative $D$ satisfies"
        )
