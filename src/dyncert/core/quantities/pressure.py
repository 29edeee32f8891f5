"""The pressure of a multiple of the observable."""

from __future__ import annotations

from typing import Any, ClassVar

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class Pressure(Quantity):
    name = "pressure"
    tool = "pressure"
    uses = ("observable", "tilt")
    defaults: ClassVar = {"tilt": 1}
    symbol = r"p"
    definition = "The pressure of a multiple of the observable satisfies"

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.pressure(question.observable, question.options["tilt"])}
