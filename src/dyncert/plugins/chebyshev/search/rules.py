"""Where a tail should begin, and how many nodes the rules of its runs need."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache

import attrs
import numpy as np
from flint import acb, arb, arb_poly, ctx

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.arithmetic.interpolation import ellipse_within
from dyncert.core.formulas.evaluation import value
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.tails import Tail
from dyncert.plugins.chebyshev.analytic import on_disc
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.runs import Run, TailInverse
from dyncert.plugins.chebyshev.search.guesses import log_size
from dyncert.plugins.chebyshev.search.marks import heights
from dyncert.plugins.chebyshev.search.mesh import Mesh
from dyncert.plugins.chebyshev.segments import Segment
from dyncert.plugins.chebyshev.sums import RunSum, bound

#: Beyond this many branches before a tail, the method does not apply.
MOST_LISTED = 2000


def are_pushed(partition: Partition, weights: Sequence[PiecewiseFunction]) -> bool:
    """Whether to solve for u − weight·density, which needs no mesh at a weight's own breaks.

    That is essential at a singular end, and lets a step function use the density's mesh.
    """
    pieces = [piece for weight in weights for piece in weight.pieces]
    are_steps = len(pieces) > len(weights) and all(piece.formula.is_constant for piece in pieces)
    return (are_steps and not partition.tails) or any(weight.singular_ends for weight in weights)


def first_summed(partition: Partition, weights: Sequence[PiecewiseFunction], bits: int) -> int:
    """A branch far enough for the rules to converge fast, and past the pushed weights' breaks."""
    pushed = tuple(weights) if partition.tails and are_pushed(partition, weights) else ()
    return max([min(max(bits // 12, 8), 64), *(_least(tail, pushed) for tail in partition.tails)])


@lru_cache(maxsize=16)
def _least(tail: Tail, weights: tuple[PiecewiseFunction, ...]) -> int:
    with ctx.workprec(1024):
        breaks = (value(piece.right) for weight in weights for piece in weight.pieces)
        first = max([8, *(math.floor(fraction(height)) + 2 for height in heights(tail, breaks))])
    with ctx.workprec(128):
        while first - tail.first <= MOST_LISTED:
            if _has_room(attrs.evolve(tail, first=max(first, tail.first)), weights):
                break
            first = 3 * max(first, tail.first) // 2
    return first


def _has_room(tail: Tail, weights: Sequence[PiecewiseFunction]) -> bool:
    """Whether the summands are holomorphic well beyond the values of s and of y."""
    run, y = Run(TailInverse(tail), tail.first, None), acb(arb(0.5, 0.75), arb(0, 0.25))
    terms = [weight.unrolled(tail.first).terms_on(tail) for weight in weights]
    if None in terms:
        return False
    # The powers are left out, since a sum that diverges is for the quantity to refuse.
    plain = [attrs.evolve(term, power=0 * term.power) for each in terms for term in each or ()]
    center, radius = run.segment.center, 4 * run.segment.half
    size = on_disc(lambda s: bound(run, plain or None, lambda _: arb(1), s, y), center, radius)
    return bool(size.is_finite())


def converges(partition: Partition, weights: Sequence[PiecewiseFunction], first: int) -> bool:
    """Whether each term of each pushed weight has a finite sum over each tail."""
    tails = partition.unrolled(first).tails if are_pushed(partition, weights) else ()
    found = (weight.unrolled(first).terms_on(tail) for tail in tails for weight in weights)
    return all(
        terms is not None and all(value(term.power) > -1 for term in terms) for terms in found
    )


def rule_count(run: Run, mesh: Mesh, bits: int) -> int:
    """The nodes that a run needs, for its own weights and for the piece that holds it."""
    if run.length <= 4:
        return 4
    image = Segment.around(*sorted(run.inverse(run.segment.nodes(2), np.full(2, arb(0.5)))[0]))
    index = bisect_right([point.ball.mid() for point in mesh.breaks[1:-1]], image.center)
    piece, goal = mesh.segments[index], max(bits + 8 + log_size(run.segment.half), 1)
    rho = arb(2) ** max(goal / mesh.counts[index], 1.0)
    reach = piece.half * (rho + 1 / rho) / 2 - abs(image.center - piece.center)
    ratio = (reach / image.half / 1.5).mid().max(arb(1.25))
    alone, _ = RunSum(run, None, Polynomial(piece, arb_poly([1])), bits).rule
    return max(math.ceil(goal / log_size(ellipse_within(ratio))) + 1, alone)
