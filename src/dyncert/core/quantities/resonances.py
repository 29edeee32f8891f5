"""The largest eigenvalues of the transfer operator."""

from __future__ import annotations

from typing import Any, ClassVar

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class Resonances(Quantity):
    name = "resonances"
    tool = "resonances"
    uses = ("count",)
    defaults: ClassVar = {"count": 5}
    symbol = r"\lambda"
    definition = "The largest eigenvalues of the transfer operator satisfies"

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.resonances(question.options["count"])}
