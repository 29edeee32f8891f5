"""Where to cut the tower, and where candidates will jump."""

from __future__ import annotations

import math
from collections.abc import Iterable

import attrs
from flint import arb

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
    """A point reaches Δ from `level`, at the coordinate t, and is stretched on the way."""

    t: arb
    level: int
    stretch: float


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


def first_return(tower: Tower, t: arb, deepest: int) -> Arrival | None:
    """T at the coordinate t, with its slope."""
    x = tower.position(t)
    branch = next((b for b in tower.branches if x < value(b.right)), tower.branches[-1])
    found = arrival(tower, enclose(branch.formula, x).mid(), deepest)
    slope = abs(float(enclose(derivative(branch.formula), x)))
    return found and attrs.evolve(found, stretch=found.stretch * slope)


def breaks(tower: Tower, functions: Iterable[PiecewiseFunction], deepest: int) -> list[Arrival]:
    """Where the functions' breaks reach Δ. One at c is at the end of a level, and is left out."""
    points = dict.fromkeys(piece.left for function in functions for piece in function.pieces[1:])
    inner = (point for point in points if compare(point, tower.neutral.end) != 0)
    arrivals = (arrival(tower, value(point), deepest) for point in inner)
    return [found for found in arrivals if found is not None]


def jumps(
    tower: Tower, functions: Iterable[PiecewiseFunction], bits: float, deepest: int
) -> list[Arrival]:
    """Where the solution of Poisson's equation jumps by 2^−bits of the functions' jumps, or more.

    Those are the orbits of the breaks under T, along which a jump shrinks by the stretch.
    """
    found: list[Arrival] = []
    resolution = arb(2) ** -math.ceil(bits + 16)
    pending = [(math.log2(start.stretch), start) for start in breaks(tower, functions, deepest)]
    while pending and len(found) < _MAX_JUMPS:
        checkpoint()
        pending.sort(key=lambda pair: -pair[0])
        lost, point = pending.pop()
        known = (arb(0), arb(1), *(other.t for other in found))
        if lost < bits and all(abs(point.t - t) > resolution for t in known):
            found.append(point)
            image = first_return(tower, point.t, deepest)
            pending += [] if image is None else [(lost + math.log2(image.stretch), image)]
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
    summed = question.weights if needs_poisson(question) else ()
    arrivals = breaks(tower, question.weights, deepest)
    arrivals += jumps(tower, summed, digits * math.log2(10), deepest)
    depth = max(_converging_depth(tower, digits, terms), *(at.level + 2 for at in arrivals), digits)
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
