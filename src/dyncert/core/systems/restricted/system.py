"""An expanding map, restricted to an invariant core."""

from __future__ import annotations

from dyncert.core.decay.operator import ExpandingOperator
from dyncert.core.systems.system import System


def recognised(operator: ExpandingOperator) -> System | None:
    """The restricted system, if restricting makes the proof much cheaper."""
    return None
