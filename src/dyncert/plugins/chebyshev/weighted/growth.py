"""Bounds on the growth of Lⁿ1, class by class ("Growth" in docs/proofs/weighted.md).

Searches: `step_functions` offers two, and any will do: their signs and ratios are found here.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from flint import arb

from dyncert.core.arithmetic.balls import INFINITY, magnitude, total
from dyncert.core.arithmetic.rounding import Indices
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression, exp
from dyncert.core.limits import checkpoint
from dyncert.core.systems.weighted.interfaces import Growth
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.equations import Equation
from dyncert.plugins.chebyshev.points import Orbits
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.residual import ResidualProver
from dyncert.plugins.chebyshev.segments import Segment, meeting
from dyncert.plugins.chebyshev.weighted.graph import Graph
from dyncert.plugins.chebyshev.weighted.search.steps import step_functions

UNKNOWN = Growth(-INFINITY, INFINITY)
_MAX_HALVINGS = 8
_ZERO = arb(0)


def fastest(classes: Iterable[Growth]) -> Growth:
    """The growth of L is that of its fastest class. With no class, some Lⁿ1 vanishes."""
    lower = upper = -INFINITY
    for growth in classes:
        if growth.lower.is_nan() or growth.upper.is_nan():
            return UNKNOWN
        lower = growth.lower if growth.lower > lower else lower
        upper = upper if growth.upper <= upper else growth.upper
    return Growth(lower, upper)


def _logarithms(ratios: Iterable[arb], shift: arb) -> Growth:
    """shift + log of the least and of the largest number in the balls."""
    balls = list(ratios)
    if not (balls and all(ratio.is_finite() for ratio in balls)):
        return UNKNOWN
    least, most = min(ratio.lower() for ratio in balls), max(ratio.upper() for ratio in balls)
    return Growth(
        (shift + least.log()).lower() if least > 0 else -INFINITY,
        (shift + most.log()).upper() if most > 0 else INFINITY,
    )


def count_growth(graph: Graph, members: Indices, bits: int) -> Growth:
    """That of the number of preimages within a class, from two step functions f ≥ 0.

    On a piece, each branch adds to Lf at most the largest f on its sources, and if it is onto, at
    least the least. The growth is above the least log(Lf/f) where f > 0, and below the largest
    if f > 0 on all the class.
    """

    def ratios(steps: dict[int, arb], is_upper: bool) -> Iterator[arb]:
        heights = {piece: steps[piece].mid() for piece in members.tolist()}
        support = {piece: height for piece, height in heights.items() if 0 < height < INFINITY}
        if is_upper and len(support) < len(heights):
            return
        pick = max if is_upper else min
        for piece, height in support.items():
            arrivals = (each for each in graph.arrivals[piece] if each.is_onto or is_upper)
            terms = (pick(support.get(i, _ZERO) for i in each.sources) for each in arrivals)
            yield total(terms) / height

    below, above = step_functions(graph, members, bits)
    lower, upper = _logarithms(ratios(below, False), _ZERO), _logarithms(ratios(above, True), _ZERO)
    return Growth(lower.lower, upper.upper)


def least_value(piece: Polynomial) -> arb:
    """An exact number ≤ inf p on the segment. It is 0 or less if p may not be positive."""
    least, pending = INFINITY, [(piece.segment, 0)]
    while pending:
        checkpoint()
        part, depth = pending.pop()
        values = piece.values(part)
        if not values.is_finite():
            return arb(0)
        if 2 * values.rad() < values.mid() or depth == _MAX_HALVINGS or not values.mid() > 0:
            least = min(least, values.lower())
        else:
            ends = part.center - part.half, part.center + part.half
            pending += [(Segment.around(ends[0], part.center), depth + 1)]
            pending += [(Segment.around(part.center, ends[1]), depth + 1)]
    return least


def class_growth(
    orbits: Orbits,
    potential: Sequence[Expression],
    members: Indices,
    candidate: PiecewisePolynomial,
    guess: Expression,
    bits: float,
) -> Growth:
    """With r = e^(−guess)·Lf − f, it lies between the extremes of guess + log(1 + r/f).

    The candidate f must be positive on the class, and 0 off it.
    """
    floors = {candidate.pieces[index]: least_value(candidate.pieces[index]) for index in members}
    others = (piece for piece in candidate.pieces if piece not in floors)
    if not (all(least > 0 for least in floors.values()) and all(p.sup_norm == 0 for p in others)):
        return UNKNOWN
    prover = ResidualProver(orbits, bits, [exp(formula - guess) for formula in potential])
    ratios = []
    for part in prover.parts(Equation(candidate, pushed=candidate), relative=True):
        near = meeting(candidate.edges, part.segment.ball, part.segment.ball)
        for piece in [part.piece] if part.piece else (candidate.pieces[index] for index in near):
            if piece in floors:
                largest = magnitude(piece.sup_norm)
                ratios += [1 + part.values / floors[piece], 1 + part.values / largest]
    return _logarithms(ratios, value(guess))
