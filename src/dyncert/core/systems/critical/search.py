"""Guess critical points and attracting cycles, in floats, and word the advice of a refusal."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from fractions import Fraction

from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import RING, Operations, evaluate
from dyncert.core.formulas.expression import ELEMENTARY, Expression, number
from dyncert.core.formulas.points import simplest
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.statement import Statement

MAX_PERIOD = 1024
_STEPS = 100_000
_SCALAR: Operations = {
    **RING,
    **{name: getattr(math, name) for name in ELEMENTARY},
    "constant": nearest_float,
    "power": math.pow,
    "nonnegative": lambda argument: max(argument, 0.0),
}


def simple_points(near: float, piece: Piece, domain: Domain) -> Iterator[Expression]:
    """Exact points of I beside a float: the piece's ends, and fractions in either coordinate."""
    typed = nearest_float(domain.left) + nearest_float(domain.length) * near
    points = [piece.left, piece.right]
    for most in (12, 1000):
        points.append(number(Fraction(near).limit_denominator(most)))
        points.append(simplest(domain.to_unit(number(Fraction(typed).limit_denominator(most)))))
    return (point for point in points if abs(nearest_float(point) - near) < 0.02)


def scalar(formula: Expression, x: float) -> float:
    """The formula at one float, faster than on an array."""
    try:
        return float(evaluate(formula, x, _SCALAR))
    except (ArithmeticError, ValueError):
        return math.nan


class FloatMap:
    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._cuts = [nearest_float(piece.left) for piece in pieces[1:]]
        self._formulas = [piece.formula for piece in pieces]

    def orbit(self, x: float, steps: int) -> list[float]:
        checkpoint()
        points = [x]
        for _ in range(steps):
            x = min(max(scalar(self._formulas[bisect(self._cuts, x)], x), 0.0), 1.0)
            points.append(x)
        return points

    def multiplier(self, points: Sequence[float]) -> float:
        slopes = (scalar(derivative(self._formulas[bisect(self._cuts, x)]), x) for x in points)
        return math.prod(slopes)

    def cycle_near(self, x: float, period: int) -> list[float] | None:
        """An attracting cycle that Newton's method finds, from its least point on."""
        for _ in range(40):
            *points, last = self.orbit(x, period)
            multiplier = self.multiplier(points)
            if not abs(multiplier) < 4 or multiplier == 1:
                return None
            x, before = min(max(x + (last - x) / (1 - multiplier), 0.0), 1.0), x
            if abs(last - before) < 1e-14 * period:
                break
        else:
            return None
        points = self.orbit(x, period)
        least = next((p for p in range(1, period) if abs(points[p] - x) < 1e-10), period)
        first = points.index(min(points[:least]))
        return points[first:least] + points[:first] if abs(multiplier) < 1 else None


def trial_cycles(pieces: Sequence[Piece], seeds: Sequence[Expression]) -> list[list[float]]:
    """Cycles that seem to attract the seeds or, failing those, some other points."""
    map, found = FloatMap(pieces), list[list[float]]()
    starts = list(dict.fromkeys(nearest_float(seed) for seed in seeds))
    plans = [(x, _STEPS // len(starts)) for x in starts] + [(k / 4.1, 512) for k in range(1, 5)]
    for x, most in plans:
        cycle = _limit(map, x, most)
        if cycle and all(abs(cycle[0] - other[0]) > 1e-9 for other in found):
            found.append(cycle)
    return found


def _limit(map: FloatMap, x: float, most: int) -> list[float] | None:
    """After longer and longer waits, try each time at which the orbit comes back nearer."""
    steps = 64
    while steps <= max(most, 512):
        x, nearest = map.orbit(x, steps)[-1], 0.05
        for period, later in enumerate(map.orbit(x, min(steps, MAX_PERIOD))[1:], 1):
            if abs(later - x) < nearest / 2:
                nearest = abs(later - x)
                if cycle := map.cycle_near(x, period):
                    return cycle
        if nearest == 0:
            return None
        steps *= 8
    return None


def noise_to_try(statement: Statement) -> str:
    """Noise of about a hundredth of the map's interval."""
    return f"gaussian({nearest_float(statement.domain.length) / 100:.1g})"
