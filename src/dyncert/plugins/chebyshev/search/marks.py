"""Where to divide a tail into runs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from flint import arb

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.piecewise.tails import Tail


def heights(tail: Tail, points: Iterable[arb]) -> Iterator[arb]:
    """F at those of the points that are inside the tail."""
    left, right = value(tail.left), value(tail.right)
    found = (enclose(tail.lift, point) for point in points if left < point < right)
    return (height for height in found if height.is_finite())


def run_marks(tail: Tail, breaks: Iterable[arb]) -> Iterator[int]:
    """The branch that holds a break becomes a run of its own; a break at a cut only divides."""
    for height in heights(tail, breaks):
        if height.contains_integer():
            yield round(fraction(height))
        else:
            yield from (math.floor(fraction(height)), math.ceil(fraction(height)))
