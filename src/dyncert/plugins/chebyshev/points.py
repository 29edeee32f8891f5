"""Real numbers that remember when they are equal, and their images under T.

See "Points" in docs/proofs/chebyshev.md.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import ONE, ZERO, Expression
from dyncert.core.formulas.points import compare, simplest
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.tails import Tail
from dyncert.plugins.chebyshev.segments import meeting

#: An irrational image is not written as a formula beyond this many steps of its orbit.
_MAX_NESTING = 10


@attrs.frozen(eq=False)
class Point:
    """One real number, which lies in `ball`. Two objects may or may not be the same number."""

    ball: arb


class Orbits:
    """Hands out points, and the same object for two only if they are proved equal.

    The branches and tails are in order, and may leave holes.
    """

    def __init__(self, parts: Sequence[MonotoneBranch | Tail], precision: int) -> None:
        self.branches = [part for part in parts if isinstance(part, MonotoneBranch)]
        self.tails = [part for part in parts if isinstance(part, Tail)]
        self._precision = precision
        self._sorted: list[Point] = []
        self._named: dict[Expression, Point] = {}
        self._formulas: dict[Point, Expression] = {}
        self._parents: dict[Point, tuple[Point, MonotoneBranch]] = {}
        self._images: dict[Point, tuple[tuple[Point, MonotoneBranch], ...]] = {}
        self.zero, self.one = self.exact(ZERO), self.exact(ONE)
        #: The branch or tail between each two edges, or None in a hole.
        self._owners: list[MonotoneBranch | Tail | None] = []
        ends = [self.zero]
        for part in parts:
            if self.exact(part.left) is not ends[-1]:
                self._owners.append(None)
                ends.append(self.exact(part.left))
            self._owners.append(part)
            ends.append(self.exact(part.right))
        self._ends, self._edges = set(ends), [end.ball for end in ends]

    def exact(self, formula: Expression) -> Point:
        if formula not in self._named:
            with ctx.workprec(self._precision):
                point = _somewhere(value(formula))
            self._formulas[point] = formula
            self._named[formula] = self._identified(point)
        return self._named[formula]

    def breaks(self, weight: PiecewiseFunction) -> list[Point]:
        """The ends of the weight's pieces, from 0 to 1."""
        return [self.zero, *(self.exact(piece.right) for piece in weight.pieces)]

    def branches_near(self, x: arb) -> list[MonotoneBranch] | None:
        """Every branch that may meet the ball; None if they are many of a tail's."""
        found = []
        for index in meeting(self._edges, x, x):
            owner = self._owners[index]
            if isinstance(owner, Tail):
                height = enclose(owner.lift, x)
                if not (height.is_finite() and height.rad() < 1):
                    return None
                lowest = math.ceil(fraction(height.lower())) - 1
                digits = range(max(lowest, owner.first), math.floor(fraction(height.upper())) + 1)
                found += [owner.branch(digit) for digit in digits]
            elif owner is not None:
                found.append(owner)
        return found

    def images(self, point: Point) -> tuple[tuple[Point, MonotoneBranch], ...]:
        """Pairs that include (T(point), branch) if the point is interior to that branch."""
        if point not in self._images:
            with ctx.workprec(self._precision):
                is_end = point in self._ends or point.ball == 0 or point.ball == 1
                self._images[point] = () if is_end else self._find_images(point)
        return self._images[point]

    def _find_images(self, point: Point) -> tuple[tuple[Point, MonotoneBranch], ...]:
        x, near = point.ball, self.branches_near(point.ball)
        if near is None:
            return ((_somewhere(arb("nan")), self.tails[0].branch(self.tails[0].first)),)
        if not (len(near) == 1 and value(near[0].left) < x < value(near[0].right)):
            near = [b for b in near if point not in (self.exact(b.left), self.exact(b.right))]
            return tuple((_somewhere(enclose(branch.formula, x)), branch) for branch in near)
        branch, middle = near[0], x.mid()
        # The mean value form keeps the radius growing no faster than the orbit is stretched.
        change = enclose(derivative(branch.formula), x) * (x - middle)
        image = _somewhere(enclose(branch.formula, middle) + change)
        self._parents[image] = point, branch
        return ((self._identified(image), branch),)

    def _identified(self, point: Point) -> Point:
        """An earlier point that is proved equal to this one, or else this one."""
        place = bisect_left(self._sorted, point.ball.mid(), key=lambda known: known.ball.mid())
        for known in self._sorted[max(place - 1, 0) : place + 1]:
            if known.ball.overlaps(point.ball):
                first, second = self._formula(known), self._formula(point)
                if first is not None and second is not None and compare(first, second) == 0:
                    return known
        self._sorted.insert(place, point)
        return point

    def _formula(self, point: Point) -> Expression | None:
        """The point as an exact constant, unless that is unknown or too large."""
        steps = []
        while point in self._parents and point not in self._formulas:
            point, branch = self._parents[point]
            steps.append(branch)
        formula, nesting = self._formulas.get(point), 0
        for branch in reversed(steps):
            if formula is None or nesting > _MAX_NESTING:
                return None
            try:
                formula = simplest(compose(branch.formula, formula))
            except InputError:
                return None
            nesting = 0 if formula.rational is not None else nesting + 1
        return formula


def _somewhere(ball: arb) -> Point:
    """A point of I in the ball; a failed enclosure says nothing."""
    return Point(ball if ball.is_finite() else arb(0.5, 0.5))
