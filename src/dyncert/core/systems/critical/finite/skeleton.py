"""The pieces between the points of the critical orbits, and the inverse branches among them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, cmp_to_key
from itertools import pairwise
from typing import NamedTuple

import attrs
from flint import ctx

from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ONE, ZERO, Expression
from dyncert.core.formulas.points import ordered
from dyncert.core.systems.critical.finite.charts import Chart
from dyncert.core.systems.critical.laps import Lap
from dyncert.core.systems.critical.orbits import Orbits, position


class Anchor(NamedTuple):
    """The preimage of an end of a branch's source."""

    #: None if it lies inside the branch's bracket, and has no name.
    point: Expression | None = None
    #: T − T(point) vanishes to this order there.
    order: int = 1
    #: Which end of the target it is: 0, 1 or None.
    end: int | None = None


@attrs.frozen(eq=False)
class InverseBranch:
    """The inverse v of a lap, from the whole piece `source` into the piece `target`."""

    lap: Lap
    source: int
    target: int
    #: An interval of the lap, and of the target, that holds v's values.
    bracket: tuple[Expression, Expression]
    #: v at the left and right ends of the source.
    anchors: tuple[Anchor, Anchor]


@attrs.frozen(slots=False, eq=False)
class Skeleton:
    """The pieces tile an interval J with T(J) ⊂ J, which some iterate maps all of I into."""

    charts: tuple[Chart, ...]
    branches: tuple[InverseBranch, ...]

    @staticmethod
    def of(orbits: Orbits) -> Skeleton | None:
        """None unless the orbits of the laps' ends are finite, and meet no critical point."""
        points = _marked(orbits)
        if points is None or len(points) < 2:
            return None
        branches = [each for lap in orbits.laps for each in _branches(orbits, lap, points)]
        anchors = [anchor for branch in branches for anchor in branch.anchors]
        if not all(end.order for lap in orbits.laps for end in lap.ends) or any(
            anchor.end is not None and anchor.order > 1 for anchor in anchors
        ):
            return None
        exponent = math.lcm(*(anchor.order for anchor in anchors))
        charts = tuple(Chart(left, right, exponent) for left, right in pairwise(points))
        return Skeleton(charts, tuple(branches))

    @property
    def points(self) -> list[Expression]:
        return [self.charts[0].left, *(chart.right for chart in self.charts)]

    def _images(self, pieces: frozenset[int]) -> frozenset[int]:
        return frozenset(branch.source for branch in self.branches if branch.target in pieces)

    @cached_property
    def recurrent(self) -> frozenset[int]:
        """The pieces that the images of every piece cover in the end. They carry the density."""
        reached = [frozenset({piece}) for piece in range(len(self.charts))]
        for _ in self.charts:
            reached = [pieces | self._images(pieces) for pieces in reached]
        return frozenset.intersection(*reached)

    @cached_property
    def period(self) -> int:
        """The greatest common divisor of the lengths of the loops among the recurrent pieces."""
        lengths = []
        for piece in self.recurrent:
            reached = frozenset({piece})
            for steps in range(1, len(self.charts) + 1):
                reached = self._images(reached)
                lengths += [steps] * (piece in reached)
        return math.gcd(*lengths)


def _marked(orbits: Orbits) -> list[Expression] | None:
    """In order: the orbits of the values at the inner ends of laps, and of what 0 and 1 need."""
    seeds = [end.image for lap in orbits.laps for end in lap.ends][1:-1]
    inner = orbits.closure(seeds) if seeds else None
    if inner is None:
        return None
    low, *_, high = sorted(inner.points * 2, key=cmp_to_key(ordered))
    for end in (ZERO, ONE):
        with ctx.workprec(512):
            x = value(end)
            if any(value(low) < x < value(high) for x in orbits.iterate(x, 100)[0]):
                continue
        if (own := orbits.closure([end])) is None:
            return None
        lasting = set(range(len(own.points)))
        for _ in own.points:
            lasting = {image for index in lasting for image in own.moves[index].values()}
        seeds += [own.points[index] for index in sorted(lasting)]
    whole = orbits.closure(seeds)
    return sorted(whole.points, key=cmp_to_key(ordered)) if whole else None


def _branches(orbits: Orbits, lap: Lap, points: list[Expression]) -> Iterator[InverseBranch]:
    """Between two neighbours among its ends and the points, a lap covers whole pieces."""
    start, stop = (end.point for end in lap.ends)
    inside = [(p, 1) for p in points if ordered(start, p) < 0 and ordered(p, stop) < 0]
    marks = [(start, lap.start.order), *inside, (stop, lap.stop.order)]
    for pair in pairwise(marks):
        bracket = pair[0][0], pair[1][0]
        target = sum(ordered(point, bracket[0]) <= 0 for point in points) - 1
        if not 0 <= target < len(points) - 1:
            continue
        anchors = {}
        for side, (mark, order) in enumerate(pair):
            image = position(dict(orbits.images(mark))[lap], points)
            assert image is not None
            is_end = ordered(mark, points[target + side]) == 0
            anchors[image] = Anchor(mark, order, side if is_end else None)
        for source in range(min(anchors), max(anchors)):
            ends = anchors.get(source, Anchor()), anchors.get(source + 1, Anchor())
            yield InverseBranch(lap, source, target, bracket, ends)
