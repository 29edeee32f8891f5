"""The derivative of the mean in a parameter."""

from __future__ import annotations

from typing import Any

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class Response(Quantity):
    name = "response"
    tool = "response"
    uses = ("observable", "wrt")

    symbol = r"D"
    definition = "The derivative of the mean in a parameter satisfies"

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.response()}
