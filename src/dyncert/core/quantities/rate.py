"""The rate function of large deviations."""

from __future__ import annotations

from typing import Any

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class Rate(Quantity):
    name = "rate"
    tool = "pressure"
    uses = ("observable", "level")

    symbol = r"I"
    definition = "The rate function of large deviations satisfies"

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.rate(question.observable, question.options["level"])}
