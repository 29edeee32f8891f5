"""The a priori model of float64 rounding (docs/proofs/arithmetic.md)."""

from __future__ import annotations

from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
_Value = TypeVar("_Value", float, Floats)

UNIT_ROUNDOFF = 2.0**-53
UNDERFLOW = 2.0**-1000


def rounded_up(computed: _Value, operations: int) -> _Value:
    """A bound ≥ the exact value of a computed sum of products of nonnegative floats.

    `operations` ≤ 2^40 is the largest number of roundings that any one term went through, in any
    order of summation. A product may underflow only if it is not multiplied again.
    """
    return computed * (1 + (operations + 2) * 2.0**-52) + UNDERFLOW
