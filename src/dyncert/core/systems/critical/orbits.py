"""Orbits of a map cut into laps: in balls, and exactly (docs/proofs/critical.md, "Orbits")."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import attrs
from flint import arb, ctx

from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.points import compare, ordered, simplest
from dyncert.core.limits import checkpoint
from dyncert.core.systems.critical.laps import Lap

MAX_POINTS = 32
#: A rational orbit that closes has small heights, and those of any other explode.
_MAX_BITS = 4096
_NAN = arb("nan")


@attrs.frozen(slots=False, eq=False)
class Orbits:
    laps: tuple[Lap, ...]

    @cached_property
    def is_continuous(self) -> bool:
        return all(compare(a.stop.image, b.start.image) == 0 for a, b in pairwise(self.laps))

    @cached_property
    def _is_smooth_after(self) -> list[bool]:
        return [_join_smoothly(before, after) for before, after in pairwise(self.laps)]

    @cached_property
    def _spans(self) -> dict[int, list[arb]]:
        return {}

    def _meeting(self, x: arb) -> list[tuple[int, arb]]:
        if ctx.prec not in self._spans:
            self._spans[ctx.prec] = [
                value(lap.start.point).union(value(lap.stop.point)) for lap in self.laps
            ]
        # A span has a short radius, so it overshoots its lap.
        return [
            (index, span.intersection(x) if not span.contains(x) else x)
            for index, span in enumerate(self._spans[ctx.prec])
            if span.overlaps(x)
            and not x < value(self.laps[index].start.point)
            and not x > value(self.laps[index].stop.point)
        ]

    def step(self, x: arb) -> tuple[arb, arb]:
        """Balls around T and T′ on x ∩ I. If they are finite, T is C¹ there."""
        met = self._meeting(x) if x.is_finite() else []
        if not met or not all(self._is_smooth_after[index] for index, _ in met[:-1]):
            return _NAN, _NAN
        center = arb(0) if x.mid() < 0 else arb(1) if x.mid() > 1 else x.mid()
        slope = _union(enclose(derivative(self.laps[i].formula), part) for i, part in met)
        image = _union(enclose(self.laps[i].formula, center) for i, _ in self._meeting(center))
        return image + slope * (x - center), slope

    def iterate(self, x: arb, steps: int) -> tuple[list[arb], arb]:
        """Balls around x, T(x), …, Tⁿ(x), and one around (Tⁿ)′, on x ∩ I."""
        points, product = [x], arb(1)
        for _ in range(steps):
            checkpoint()
            image, slope = self.step(points[-1])
            points.append(image)
            product *= slope
        return points, product

    def images(self, point: Expression) -> Iterator[tuple[Lap, Expression]]:
        """Each closed lap that holds the point, with the value of its formula there."""
        for lap in self.laps:
            sides = [ordered(point, end.point) for end in lap.ends]
            if 0 in sides:
                yield lap, lap.ends[sides.index(0)].image
            elif sides == [1, -1]:
                yield lap, simplest(compose(lap.formula, point))

    def closure(self, seeds: Iterable[Expression]) -> Closure | None:
        """The least set that holds the seeds and all its one-sided images, if it is small."""
        points: list[Expression] = []
        moves: list[dict[Lap, int]] = []
        try:
            for seed in seeds:
                _listed(seed, points)
            while len(moves) < len(points) <= MAX_POINTS:
                checkpoint()
                point = points[len(moves)]
                if point.value.denominator.bit_length() > _MAX_BITS:
                    return None
                moves.append({lap: _listed(image, points) for lap, image in self.images(point)})
        except (HypothesisError, InputError):
            return None
        return Closure(tuple(points), tuple(moves)) if len(moves) == len(points) else None

    def is_repelled(self, point: Expression) -> bool:
        """Whether the orbit is proved to land on a cycle, along which T is C¹, that repels."""
        closure = self.closure([point])
        if closure is None or any(len(set(move.values())) > 1 for move in closure.moves):
            return False
        cycle = closure.points[next(iter(closure.moves[-1].values())) :]
        with ctx.workprec(512):
            return abs(self.iterate(value(cycle[0]), len(cycle))[1]) > 1


@attrs.frozen
class Closure:
    """Distinct points. `moves[i][lap]` numbers the image of point i under a lap that holds it."""

    points: tuple[Expression, ...]
    moves: tuple[dict[Lap, int], ...]


def position(point: Expression, points: Sequence[Expression]) -> int | None:
    """Which of the points is equal to this one. An undecided comparison is refused."""
    with ctx.workprec(512):
        near = [index for index, other in enumerate(points) if value(other).overlaps(value(point))]
    return next((index for index in near if ordered(points[index], point) == 0), None)


def _listed(point: Expression, points: list[Expression]) -> int:
    index = position(point, points)
    if index is None:
        points.append(point)
    return len(points) - 1 if index is None else index


def _union(balls: Iterable[arb]) -> arb:
    result, *others = balls
    for other in others:
        result = result.union(other) if result.is_finite() and other.is_finite() else _NAN
    return result


def _join_smoothly(before: Lap, after: Lap) -> bool:
    if before.formula == after.formula:
        return True
    try:
        slopes = (compose(derivative(lap.formula), after.start.point) for lap in (before, after))
        return compare(before.stop.image, after.start.image) == 0 and compare(*slopes) == 0
    except InputError:
        return False
