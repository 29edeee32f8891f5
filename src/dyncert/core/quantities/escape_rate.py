"""The rate at which points escape through the holes."""

from __future__ import annotations

from typing import Any

from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question


class EscapeRate(Quantity):
    name = "escape_rate"
    tool = "escape"

    symbol = r"\gamma"
    definition = "The rate at which points escape through the holes satisfies"

    def bound(self, tools: Any, question: Question) -> Found:
        return {self.name: tools.escape_rate()}
