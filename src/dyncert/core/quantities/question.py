"""What is asked about a system."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.problem.statement import Family


@attrs.frozen
class Question:
    """Quantities, and the functions on I = [0, 1] that they need; one not needed is None."""

    quantities: tuple[str, ...]
    observable: PiecewiseFunction | None = None
    second: PiecewiseFunction | None = None
    log_slope: PiecewiseFunction | None = None
    lag: int = 0
    #: How many branches of an induced map to keep, if the user fixed that.
    branches: int | None = None
    #: The statement's.
    options: Mapping[str, Any] = attrs.field(factory=dict, hash=False)
    family: Family | None = None

    @property
    def weights(self) -> tuple[PiecewiseFunction, ...]:
        """Every function that candidates will be multiplied by or integrated against."""
        functions = (self.observable, self.second, self.log_slope)
        return tuple(dict.fromkeys(function for function in functions if function is not None))
