"""Choose degrees from the decay of Chebyshev coefficients.

Sizes are base-2 logarithms, and a rate is in bits for each degree.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.interpolation import Balls, ellipse_within
from dyncert.core.arithmetic.rounding import Floats
from dyncert.plugins.chebyshev.search.guesses import UNIFORM, Thrift, log_size
from dyncert.plugins.chebyshev.search.mesh import Mesh
from dyncert.plugins.chebyshev.segments import Segment

_FEWEST = 3
#: With nothing better known, a function is taken to be analytic within this distance.
_USUAL_REACH = arb(1.5)


@attrs.frozen(eq=False)
class Spectrum:
    """The sizes of one piece's coefficients relative to the goal, which is 0."""

    sizes: Floats

    @staticmethod
    def of(series: Balls, goal: float) -> Spectrum:
        return Spectrum(np.clip([log_size(entry) - goal for entry in series], -64, 2**30))

    def rate(self, last: int) -> float:
        """The mean decay over the second half of the coefficients up to `last` > 0."""
        envelope = np.maximum.accumulate(self.sizes[::-1])[::-1]
        return float(envelope[last // 2] - envelope[last]) / (last - last // 2)

    @property
    def excess(self) -> float:
        """About the size of the first coefficient left out. Symmetry makes some vanish."""
        rate, steps = self.rate(len(self.sizes) - 2), np.arange(1, 3 + len(self.sizes) // 10)
        return float((self.sizes[-steps] - rate * steps).max())

    def last_above(self, size: float) -> int:
        return int(np.flatnonzero(self.sizes > size).max(initial=0))

    def needed(self) -> int:
        """The number of coefficients that should bring the excess below the goal."""
        rate = max(self.rate(len(self.sizes) - 2), 0.25)
        return len(self.sizes) + math.ceil((self.excess + 4) / rate)


def most_coefficients(bits: int) -> int:
    """Past this, two halves of a piece are cheaper than the whole."""
    return bits // 2 + 12


def _count(bits: float, reach: arb, segment: Segment) -> int:
    """For a function that is analytic within `reach` of the segment's centre."""
    rate = log_size(ellipse_within((reach / segment.half).mid().max(arb(1.5))))
    return max(math.ceil(bits / rate), _FEWEST)


def first_counts(
    segments: Sequence[Segment], bits: int, thrift: Thrift = UNIFORM
) -> tuple[int, ...]:
    goals = (bits + 4 - thrift.spared(segment.half) for segment in segments)
    return tuple(
        _count(goal, _USUAL_REACH, part) for goal, part in zip(goals, segments, strict=True)
    )


def extrapolated_counts(
    segments: Sequence[Segment], bits: int, pilot: Mesh, spectra: Sequence[Spectrum]
) -> tuple[int, ...]:
    """From how far a rough solution on a coarser mesh seems to be analytic."""
    inner = [point.ball.mid() for point in pilot.breaks[1:-1]]
    counts = []
    for segment in segments:
        index = bisect_right(inner, segment.center)
        whole, last = pilot.segments[index], spectra[index].last_above(6)
        reach = _USUAL_REACH
        if last >= 2:
            rho = arb(2) ** max(spectra[index].rate(last), 1.0)
            reach = whole.half * (rho + 1 / rho) / 2 - abs(segment.center - whole.center)
        counts.append(_count(bits + 0.6 * math.sqrt(bits), reach, segment))
    return tuple(counts)
