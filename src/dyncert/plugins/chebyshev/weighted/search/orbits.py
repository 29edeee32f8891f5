"""Break points along the orbits of the branches' ends."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from flint import arb, ctx

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import number
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.systems.weighted.interfaces import Growth
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.search.guesses import log_size
from dyncert.plugins.chebyshev.search.mesh import Breaks

_MAX_POINTS = 40_000
_MAX_PRECISION = 2**16
_MARKOV_POINTS = 256


def image_ends(orbits: Orbits) -> Iterator[tuple[Point, Point, int]]:
    """Each end of each branch, its image, and the branch's number."""
    for label, branch in enumerate(orbits.branches):
        for end, image in ((branch.left, branch.start), (branch.right, branch.end)):
            yield orbits.exact(end), orbits.exact(image), label


def resolving(branches: Sequence[MonotoneBranch], bits: int) -> int:
    """At least so many bits that the shortest branch is seen."""
    with ctx.workprec(2048):
        lengths = [log_size(value(branch.right) - value(branch.left)) for branch in branches]
    return max(bits, math.ceil(min(-min(lengths, default=0.0), 1024)))


class _Follower:
    """Follows all the orbits at one pace."""

    def __init__(self, laps: Sequence[MonotoneBranch], precision: int, separation: int) -> None:
        self.orbits = Orbits(laps, precision)
        self._breaks, self._gap = Breaks(self.orbits, separation), arb(2) ** -separation
        self._ends = {end: None for end, _, _ in image_ends(self.orbits)}
        self._seen = {self.orbits.zero, self.orbits.one}
        self.tips = [image for _, image, _ in image_ends(self.orbits)]
        self.points, self.steps = self._breaks.points, 0
        #: Whether an orbit was lost for want of precision.
        self.is_blurred = False
        self._flanking: set[Point] = set()

    def _next(self, point: Point) -> list[Point]:
        return [image for image, _ in self.orbits.images(point)]

    def advance(self, steps: int, most: int) -> None:
        while self.tips and self.steps < steps and len(self.points) < most:
            checkpoint()
            tips = [tip for tip in dict.fromkeys(self.tips) if tip not in self._seen]
            self._seen.update(tips)
            self.tips, self.steps = [new for tip in tips for new in self._step(tip)], self.steps + 1

    def _step(self, point: Point) -> list[Point]:
        if not point.ball.rad() < self._gap * self._gap:
            self.is_blurred = True
            return []
        is_doubtful = point not in self._ends and len(self.orbits.images(point)) > 1
        if not is_doubtful and self._breaks.add(point):
            self._flanking.update(self._next(point) if point in self._flanking else ())
            return self._next(point)
        if point in self._flanking:
            return []
        # It has reached a cycle, or may equal another point. Exact flanks confine the doubt.
        # At a critical point their distance is squared, so a second pair stands further off.
        widths = [self._gap * 2**8, *[self._gap.root(4).mid()] * is_doubtful]
        flanks = (point.ball.mid() + side * width for side in (-1, 1) for width in widths)
        found = [self.orbits.exact(number(fraction(each))) for each in flanks if 0 < each < 1]
        self._flanking.update(found)
        return found


def closed_breaks(branches: Sequence[MonotoneBranch]) -> tuple[Orbits, list[Point]]:
    """A Markov partition, if there is a small one. It does not depend on any setting."""
    with ctx.workprec(1024):
        follower = _Follower(branches, 1024, 128)
        follower.advance(_MARKOV_POINTS // 4, _MARKOV_POINTS + 2 * len(branches))
    return follower.orbits, follower.points


class LapBreaks:
    """Ever longer orbits, for the entropy h. A jump shrinks by e^(−h) at each step."""

    def __init__(self, laps: Sequence[MonotoneBranch], bits: int) -> None:
        self._laps, self._bits, self._separation = laps, bits, 2 * bits + 32
        self._precision, self._steps = 4 * self._separation, 16
        self._follower = _Follower(laps, self._precision, self._separation)

    def current(self) -> tuple[Orbits, list[Point]]:
        while True:
            with ctx.workprec(self._precision):
                self._follower.advance(self._steps, _MAX_POINTS)
            if not (self._follower.is_blurred and self._precision < _MAX_PRECISION):
                return self._follower.orbits, self._follower.points
            self._precision *= 2
            self._follower = _Follower(self._laps, self._precision, self._separation)

    def lengthen(self, growth: Growth) -> bool:
        """Whether longer orbits are worth a try, after this result."""
        lower = growth.lower if growth.lower > 0 else arb(0)
        missing = self._bits + log_size(growth.upper - lower) if growth.upper > 0 else 0
        if missing <= 0 or not self._follower.tips or len(self._follower.points) >= _MAX_POINTS:
            return False
        rate = max(float(lower) / math.log(2), 1e-9)
        if self._steps * rate > 4 * self._bits + 64:
            return False
        self._steps += math.ceil(min((missing + 3) / rate, 3 * self._steps))
        return True
