"""The scaled cumulant generating function."""

from __future__ import annotations

from typing import Any

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class Cumulant(Quantity):
    name = "cumulant"
    tool = "pressure"
    uses = ("observable", "tilt")

    symbol = r"\Lambda"
    definition = "The scaled cumulant generating function satisfies"

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.cumulant(question.observable, question.options["tilt"])}
