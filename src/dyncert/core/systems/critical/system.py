"""A map with critical points, as a kind of system."""

from __future__ import annotations

from dyncert.core.errors import HypothesisError
from dyncert.core.problem.statement import Statement
from dyncert.core.systems.system import System


def system(statement: Statement, refusal: HypothesisError) -> System:
    """`refusal` names a place where T′ may vanish."""
    raise refusal
