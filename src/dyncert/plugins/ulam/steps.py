"""Step functions on equal cells (docs/proofs/ulam.md)."""

from __future__ import annotations

import math

import attrs
import numpy as np
from flint import arb
from numpy.typing import ArrayLike

from dyncert.core.arithmetic.balls import float_above, float_below
from dyncert.core.arithmetic.rounding import Floats, rounded_up
from dyncert.core.interfaces.discretizations import Candidate
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.ulam.weights import Weight


def _doubles(values: ArrayLike) -> Floats:
    """The rounding bounds are those of float64, whatever the search worked in."""
    return np.asarray(values, dtype=np.float64)


@attrs.frozen(eq=False)
class Steps(Candidate):
    """The function that is exactly values[i] on the i-th of N equal cells."""

    values: Floats = attrs.field(converter=_doubles)

    def integral(self, weight: PiecewiseFunction) -> arb:
        return Weight.of(weight, len(self.values)).integral(self.values)

    def variation(self) -> arb:
        jumps = np.diff(self.values)
        return arb(rounded_up(float(np.abs(jumps, out=jumps).sum()), len(self.values)))

    def __call__(self, x: arb) -> arb:
        cells = len(self.values)
        first = math.ceil(min(max(float_below(x * cells), 1), cells)) - 1
        last = math.floor(max(min(float_above(x * cells), cells - 1), 0))
        touched = self.values[first : last + 1]
        return arb(float(touched.min())).union(arb(float(touched.max())))
