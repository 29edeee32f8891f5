"""Where to cut the tower, and where candidates will jump."""

from __future__ import annotations

import math
from collections.abc import Iterable

import attrs
from flint import arb, ctx

from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.points import compare
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities import QUANTITIES
from dyncert.core.quantities.question import Question
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.tower import Tower
from dyncert.core.systems.induced.weights import Weight

_MAX_JUMPS = 256


@attrs.frozen(eq=False)
class Arrival:
    """A point reaches Δ from `level`, at the coordinate t, and is stretched on the way.

    What it carries is like |t′ − t|^order: a jump for 0, and otherwise a kink on the given side.
    """

    t: arb
    level: int
    stretch: float
    order: float = 0.0
    side: int = 1

    @property
    def lost(self) -> float:
        """By how many bits the stretch has shrunk it."""
        return (1 + self.order) * math.log2(self.stretch)


def arrival(tower: Tower, x: arb, deepest: int) -> Arrival | None:
    """The first visit of x to Δ, unless x lies below the level `deepest`."""
    neutral, stretch = tower.neutral, 1.0
    edge, gamma = value(neutral.end), nearest_float(neutral.gamma)
    for level in range(deepest + 1):
        if not x > 0:
            break
        if not x < edge:
            return Arrival(tower.coordinate(x).mid(), level, stretch)
        excess = neutral.excess(x)
        x, stretch = (x * (1 + excess)).mid(), stretch * (1 + (1 + gamma) * float(excess))
    return None


def first_return(tower: Tower, point: Arrival, deepest: int) -> Arrival | None:
    """Its next visit to Δ."""
    x = tower.position(point.t)
    branch = next((b for b in tower.branches if x < value(b.right)), tower.branches[-1])
    found = arrival(tower, enclose(branch.formula, x).mid(), deepest)
    if found is None:
        return None
    stretch = point.stretch * found.stretch * abs(float(enclose(derivative(branch.formula), x)))
    side = point.side if branch.increasing else -point.side
    return Arrival(found.t, found.level, min(stretch, 1e300), point.order, side)


def breaks(tower: Tower, functions: Iterable[PiecewiseFunction], deepest: int) -> list[Arrival]:
    """Where the functions' breaks reach Δ. One at c is at the end of a level, and is left out."""
    points = dict.fromkeys(piece.left for function in functions for piece in function.pieces[1:])
    inner = (point for point in points if compare(point, tower.neutral.end) != 0)
    arrivals = (arrival(tower, value(point), deepest) for point in inner)
    return [found for found in arrivals if found is not None]


def kinks(tower: Tower, functions: Iterable[PiecewiseFunction], deepest: int) -> list[Arrival]:
    """Where the points at which a function is not analytic reach Δ, each from its own side."""
    found = []
    for end in (end for function in functions for end in function.singular_ends):
        beside = value(end.point) + end.side * arb(2) ** (24 - ctx.prec)
        if end.point != 0 and (start := arrival(tower, beside, deepest)) is not None:
            found.append(attrs.evolve(start, order=min(max(end.roughness, 0.05), 8), side=end.side))
    return found


def orbits(tower: Tower, starts: Iterable[Arrival], bits: float, deepest: int) -> list[Arrival]:
    """Where Poisson's solution has jumps or kinks of 2^−bits of those at the starts, or more."""
    found: list[Arrival] = []
    resolution, pending = arb(2) ** -math.ceil(bits + 16), list(starts)
    while pending and len(found) < _MAX_JUMPS:
        checkpoint()
        pending.sort(key=lambda point: -point.lost)
        point = pending.pop()
        known = [other.t for other in found if not point.order or other.side == point.side]
        known += [] if point.order else [arb(0), arb(1)]
        if point.lost < bits and all(abs(point.t - t) > resolution for t in known):
            found.append(point)
            pending += filter(None, [first_return(tower, point, deepest)])
    return found


def needs_poisson(question: Question) -> bool:
    return any(QUANTITIES[name].tool == "variance" for name in question.quantities)


def cut(tower: Tower, question: Question, digits: int, terms: int, deepest: int) -> Tail:
    """The tail that the user fixed, or a shallow one whose remainders are near 10^−digits.

    It starts below every jump that matters, and where the observables' series converge, unless
    that is below the level `deepest`.
    """
    if question.branches is not None:
        return Tail(tower, question.branches, terms)
    arrivals, bits = breaks(tower, question.weights, deepest), digits * math.log2(10)
    depth = max(_converging_depth(tower, digits, terms), digits)
    if needs_poisson(question):
        arrivals += orbits(tower, arrivals, bits, deepest)
        for point in orbits(tower, kinks(tower, question.weights, deepest), bits, deepest):
            if first_return(tower, point, deepest) is None:
                depth = max(depth, _hiding_depth(tower, point, bits, deepest))
    depth = max([depth, *(at.level + 2 for at in arrivals)])
    best = tail = Tail(tower, depth, terms)
    least = _excess_digits(tail, question.weights, digits)
    while least > 0 and tail.depth < deepest:
        tail = Tail(tower, min(2 * tail.depth, deepest), terms)
        excess = _excess_digits(tail, question.weights, digits)
        if excess < max(least - 1, 0):
            best, least = tail, excess
    return best


def _converging_depth(tower: Tower, digits: int, terms: int) -> int:
    """The first level at which the last term of a series in z, times the tail's share, is small."""
    neutral = tower.neutral
    share = max(1 - 2 * nearest_float(neutral.gamma), 0)
    return next(
        level
        for level, (x, _) in enumerate(neutral.descent(arb(1)))
        if x**share * (1.25 * neutral.excess(x)) ** terms * 10**digits < 1
    )


def _hiding_depth(tower: Tower, point: Arrival, bits: float, deepest: int) -> int:
    """The level below which a kink that lands on the neutral point no longer matters."""
    gamma = nearest_float(tower.neutral.gamma)
    # The bits are those of a residual in the mean, which counts to the power 1 − γ.
    small = 2.0 ** ((point.lost + 4 - bits * (1 - gamma)) / (1 + point.order - gamma))
    levels = enumerate(tower.neutral.descent(arb(1)))
    return next(level for level, (x, _) in levels if x < small or level == deepest)


def _excess_digits(tail: Tail, functions: Iterable[PiecewiseFunction], digits: int) -> float:
    """By how many digits the worst remainder of a series on this tail exceeds 10^−digits."""
    checkpoint()
    relative = [series.remainder for pair in tail.inverses for series in pair]
    for function in functions:
        if function.sup_norm > 0:
            relative.append(Weight.of(function, tail).series.remainder / function.sup_norm)
    share = tail.reach ** max(1 - 2 * float(tail.gamma), 0)
    worst = share * sum(relative) * 10**digits
    return float((1 + worst).log()) / math.log(10) - 2 if worst.is_finite() else 1e9
