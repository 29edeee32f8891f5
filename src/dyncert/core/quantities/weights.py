"""The tools of a system that bounds the growth of weighted transfer operators."""

from __future__ import annotations

from typing import Protocol

from dyncert.core.arithmetic.budget import Bound, Estimate
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.typesetting import inline
from dyncert.core.problem.statement import Statement


class WeightedTools(Protocol):
    """Each encloses the quantity of its name, as that quantity's words define it."""

    def entropy(self) -> Estimate: ...

    def pressure(self, tilt: Expression) -> Estimate | Bound: ...

    def cumulant(self, tilt: Expression) -> Estimate | Bound: ...

    def rate(self, level: Expression) -> Estimate | Bound: ...

    def escape_rate(self) -> Estimate | Bound: ...

    def dimension(self) -> Estimate: ...


BIRKHOFF = "$S_n\\psi = \\sum_{k<n}\\psi\\circ T^k$"


def survivors(statement: Statement) -> str:
    """The name of the set on which Tⁿ is defined. A system with holes says what X_n is."""
    return "X_n" if statement.is_open else "I"


def option(statement: Statement, name: str) -> str:
    setting = statement.options[name]
    assert isinstance(setting, Expression)
    return inline(setting)


def cumulant_function(statement: Statement) -> str:
    return (
        f"Let {BIRKHOFF}, and let\n$\\Lambda(t) = \\limsup n^{{-1}}\\log"
        f"\\int_{{{survivors(statement)}}} e^{{tS_n\\psi}}\\,dx$:\n"
        "orbits start from Lebesgue measure."
    )
