"""Where a candidate is singular: on one side of each point of the orbits of singular ends."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

import attrs

from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.ends import End
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.search.guesses import depth, log_size

#: Stronger singularities are graded as if they had this order.
LEAST_ORDER = 0.25


@attrs.frozen
class Spike:
    """A term whose integral within t of the point, on its side, is about 2^(−loss)·t^order."""

    point: Point
    side: int
    order: float
    loss: float = 0.0


def _power(end: End) -> float:
    return min(max(end.power, 1 / 64), 1.0)


def map_spikes(orbits: Orbits) -> Iterator[Spike]:
    """Those of P1. Where T − T(c) is like tᵃ with a < 1, the inverse is like t^(1/a)."""
    for branch in orbits.branches:
        for end in branch.singular_ends:
            order = 1 if _power(end) < 1 else max(end.roughness, 1.0)
            yield from _stepped(orbits, Spike(orbits.exact(end.point), end.side, order))


def weight_spikes(orbits: Orbits, weight: PiecewiseFunction, is_pushed: bool) -> Iterator[Spike]:
    """Those of the weight, or of P(weight)."""
    for end in weight.singular_ends:
        spike = Spike(orbits.exact(end.point), end.side, max(end.roughness + 1, LEAST_ORDER))
        yield from _stepped(orbits, spike) if is_pushed else [spike]


def _stepped(orbits: Orbits, spike: Spike) -> Iterator[Spike]:
    """The spike's image under P. The sum over a tail smooths one at its pole."""
    if spike.order == math.inf:
        return
    for image, branch in _one_sided_images(orbits, spike.point, spike.side):
        side = spike.side if branch.increasing else -spike.side
        ends = (end for end in branch.singular_ends if orbits.exact(end.point) is spike.point)
        power = min(map(_power, ends), default=1.0)
        stretch = log_size(enclose(derivative(branch.formula), spike.point.ball))
        stretch = stretch if abs(stretch) < math.inf else math.log2(branch.slope)
        yield Spike(image, side, spike.order / power, spike.loss + stretch * spike.order / power)


def _one_sided_images(
    orbits: Orbits, point: Point, side: int
) -> Iterator[tuple[Point, MonotoneBranch]]:
    interior = orbits.images(point)
    yield from interior
    near = () if interior else orbits.branches_near(point.ball) or orbits.branches
    for branch in near:
        if orbits.exact(branch.left if side > 0 else branch.right) is point:
            yield orbits.exact(branch.start if side > 0 else branch.end), branch


def followed(orbits: Orbits, first: Iterable[Spike], bits: float) -> list[Spike]:
    """The spikes and their images, until these are below 2^(−bits) or repeat a stronger one."""
    ticket = count()
    queue = [(spike.loss, next(ticket), spike) for spike in first]
    heapq.heapify(queue)
    kept: dict[tuple[Point, int], list[Spike]] = {}
    while queue:
        checkpoint()
        *_, spike = heapq.heappop(queue)
        rivals = kept.setdefault((spike.point, spike.side), [])
        if spike.loss < bits and not any(covers(rival, spike) for rival in rivals):
            rivals.append(spike)
            for image in _stepped(orbits, spike):
                heapq.heappush(queue, (image.loss, next(ticket), image))
    return [spike for rivals in kept.values() for spike in rivals]


def covers(known: Spike, other: Spike) -> bool:
    """Whether a mesh for the known spike serves for the other."""
    is_same_place = known.point is other.point and known.side == other.side
    return is_same_place and known.order <= other.order + 1e-9 and known.loss <= other.loss + 1


def grading_bits(partition: Partition, weights: Sequence[PiecewiseFunction], bits: int) -> int:
    """About log₂ of the shortest length that a residual of 2^(−bits) must resolve."""
    orders = [max(1 - weight.growth, LEAST_ORDER) for weight in weights if weight.singular_ends]
    orders += [_power(end) for branch in partition.listed for end in branch.singular_ends]
    return depth(min(orders), bits + 16) if orders else 0
