"""Where the pieces of a candidate break, and their degrees."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import count, pairwise

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import ball, fraction
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.ends import singular_ends
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.poles import DigitPiece
from dyncert.plugins.chebyshev.analytic import majorant
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.search.guesses import log_size, polynomial_degree
from dyncert.plugins.chebyshev.segments import Segment

__all__ = ["Breaks", "Mesh", "halfway", "middle", "polynomial_degree", "segments", "tame_splits"]

_MAX_SPLITS = 2048
_NARROWEST = 2.0**-44
_GROWTH = 2.0**30


@attrs.frozen(slots=False, eq=False)
class Mesh:
    """Piece i lies between breaks i and i + 1, and has counts[i] coefficients."""

    breaks: tuple[Point, ...]
    counts: tuple[int, ...]

    @cached_property
    def segments(self) -> list[Segment]:
        return segments(self.breaks)


def segments(breaks: Iterable[Point]) -> list[Segment]:
    return [Segment.around(left.ball, right.ball) for left, right in pairwise(breaks)]


class Breaks:
    """An increasing list of points from 0 to 1, which refuses one too near those it has."""

    def __init__(self, orbits: Orbits, bits: int) -> None:
        self.points = [orbits.zero, orbits.one]
        self._orbits, self._bits = orbits, bits
        self._gap = arb(2) ** -(bits + 12)
        #: The largest jump left without a break point is about 2^(−resolved).
        self.resolved = math.inf

    def add(self, point: Point) -> bool:
        place = bisect_left(self.points, point.ball, key=lambda known: known.ball)
        if not 0 < place < len(self.points):
            return False
        before, after = self.points[place - 1 : place + 1]
        if not (point.ball - before.ball > self._gap and after.ball - point.ball > self._gap):
            return False
        self.points.insert(place, point)
        return True

    def add_orbits(self, seeds: Iterable[Point], length: int | None) -> None:
        """Follow the seeds and the branch ends, until the jumps they carry fall below 2^(−bits).

        A jump is divided by |T′| at each step, and the largest jumps are followed first.
        """
        orbits, ticket = self._orbits, count()
        queue = [(0.0, next(ticket), 1, seed) for seed in seeds]
        for branch in orbits.branches:
            loss = math.log2(branch.slope)
            ends = (orbits.exact(branch.low), orbits.exact(branch.high))
            queue += [(loss, next(ticket), 1, end) for end in ends]
        heapq.heapify(queue)
        while queue:
            checkpoint()
            loss, _, steps, point = heapq.heappop(queue)
            is_wanted = loss <= self._bits if length is None else steps <= length
            if not is_wanted and point not in self.points:
                self.resolved = min(self.resolved, loss)
            elif is_wanted and self.add(point):
                for image, branch in orbits.images(point):
                    stretch = log_size(enclose(derivative(branch.formula), point.ball))
                    heapq.heappush(queue, (loss + stretch, next(ticket), steps + 1, image))


def middle(left: Fraction, right: Fraction) -> Fraction:
    """The simplest dyadic number in the middle quarter of an interval."""
    center, slack = (left + right) / 2, (right - left) / 8
    denominator = 1 << max(math.floor(1 / (right - left)).bit_length() - 2, 0)
    while abs(Fraction(round(center * denominator), denominator) - center) > slack:
        denominator *= 2
    return Fraction(round(center * denominator), denominator)


def halfway(segment: Segment) -> Fraction:
    center, half = fraction(segment.center), fraction(segment.half)
    return middle(center - half, center + half)


@lru_cache(maxsize=4096)
def tame_splits(piece: Piece) -> list[Fraction] | float:
    """Points between which the formula stays moderate on discs thrice the part's size.

    So the parts shrink towards a complex singularity, and follow an oscillation. If there are no
    such points, the result is a place where the search failed.
    """
    if piece.formula.is_constant or isinstance(piece, DigitPiece):
        return []
    splits: list[Fraction] = []
    ends = nearest_float(piece.left), nearest_float(piece.right)
    heights = np.abs(approximate(piece.formula, np.linspace(*ends, 101)))
    ceiling = _GROWTH * max(1.0, float(np.nan_to_num(heights, posinf=0.0).max()))
    singular = [
        nearest_float(end.point) for end in singular_ends(piece.formula, piece.left, piece.right)
    ]
    # The grading sees to a singular end, so the parts beside it are checked but not reported.
    start, stop = map(Fraction, ends)
    marks = {start, stop}
    for end in map(Fraction, singular):
        marks |= {end + (start + stop - 2 * end) / 2**level for level in range(1, 12)}
        marks.discard(end)
    pending = list(pairwise(sorted(marks)))
    while pending:
        checkpoint()
        left, right = pending.pop()
        half = max(float(right - left) / 2, _NARROWEST)
        center = ball((left + right) / 2)
        radius = min([3 * half, *(abs(float(center) - end) / 2 for end in singular)])
        bound = majorant(piece.formula, center, arb(radius))
        # A narrow peak may have escaped the samples, and must not look like a singularity.
        if not (bound < ceiling or bound < _GROWTH * abs(enclose(piece.formula, center))):
            if half == _NARROWEST or len(splits) == _MAX_SPLITS:
                return float(left)
            splits.append(middle(left, right))
            pending += [(splits[-1], right), (left, splits[-1])]
    return splits
