"""Guess, in floats, the sets on which orbits end up and how the map permutes them."""

from __future__ import annotations

import math

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.limits import checkpoint
from dyncert.plugins.covering.images import Graph, Slabs

_ORBITS = 64
_ORBIT_STEPS = 1000
_MOST_SEEDS = 8
_MOST_STEPS = 3000
_MOST_INTERVALS = 20_000
_TOUCHING = 1e-10


@attrs.frozen(eq=False)
class Attractor:
    """Ordered disjoint intervals that T maps onto themselves, in `period` bands visited in turn."""

    support: Intervals
    period: int

    @property
    def measure(self) -> float:
        return float((self.support.upper - self.support.lower).sum())

    def holds(self, points: Floats, margin: float) -> Mask:
        index = np.searchsorted(self.support.lower, points + margin) - 1
        return (index >= 0) & (points - margin < self.support.upper[index])

    def meets(self, other: Attractor) -> bool:
        union = Attractor(_merged(Intervals.join([self.support, other.support])), 1)
        return self.measure + other.measure - union.measure > min(self.measure, other.measure) / 4

    def spread(self, count: int) -> Floats:
        """So many points, spread evenly over the support."""
        reached = np.cumsum(self.support.upper - self.support.lower)
        wanted = (np.arange(count) + 0.382) / count * reached[-1]
        index = np.searchsorted(reached, wanted)
        return np.asarray(self.support.upper[index] - (reached[index] - wanted))


def attractors(graph: Graph, width: float) -> list[Attractor]:
    """The least of the sets that intervals of this width grow into, around typical points."""
    points, found = _typical_points(graph), list[Attractor]()
    for _ in range(_MOST_SEEDS):
        if not len(points):
            break
        seed = np.clip(points[0] + np.array([-width, width]), 0, 1)
        grown = _grown(graph, Intervals(seed[:1], seed[1:]))
        points = points[1:]
        if grown is not None:
            found.append(grown)
            points = points[~grown.holds(points, width)]
    least: list[Attractor] = []
    for each in sorted(found, key=lambda each: each.measure):
        if not any(map(each.meets, least)):
            least.append(each)
    return sorted(least, key=lambda each: float(each.support.lower[0]))


def _typical_points(graph: Graph) -> Floats:
    """Where orbits have got to, the most crowded first. Each component holds a branch end."""
    nodes = np.column_stack([graph.left, graph.right]).ravel()
    values = (np.column_stack([graph.start, graph.end]) * graph.sign[:, None]).ravel()
    laps = graph.laps[:: len(graph.laps) // _ORBITS + 1]
    inside = (laps.upper - laps.lower) * 1e-5
    spread = (np.arange(_ORBITS) + 0.382) / _ORBITS
    points = np.concatenate([spread, laps.lower + inside, laps.upper - inside])
    for step in range(_ORBIT_STEPS):
        # The jitter keeps a map such as doubling from running out of bits.
        points = np.interp(points + 1e-13 * math.sin(step), nodes, values)
    parts = np.floor(points * 16).astype(np.int64).clip(0, 15)
    return points[np.argsort(-np.bincount(parts)[parts], kind="stable")]


def _grown(graph: Graph, seed: Intervals) -> Attractor | None:
    """Follow the images of a set until they repeat."""
    images, seen = [seed], dict[bytes, int]()
    while len(images) < _MOST_STEPS and len(images[-1]) < _MOST_INTERVALS:
        checkpoint()
        last = images[-1]
        key = np.rint(np.append(last.lower, last.upper) / _TOUCHING / 10).tobytes()
        if key in seen:
            cycle = images[seen[key] : -1]
            support = _merged(Intervals.join(cycle))
            # Rounding may make a set repeat later than its bands do.
            share = Attractor(support, 1).measure / min(Attractor(c, 1).measure for c in cycle)
            return Attractor(support, len(cycle) if share > 1.1 else 1)
        seen[key] = len(images) - 1
        owners = np.zeros(len(last), dtype=np.int64)
        slabs = graph.pushed(Slabs(owners, last.lower, last.upper, np.ones(len(last))))
        if not len(slabs):
            return None
        images.append(_merged(Intervals(slabs.left, slabs.right)))
    return Attractor(_merged(Intervals.join(images[-64:])), 1)


def _merged(intervals: Intervals) -> Intervals:
    ordered = intervals[np.argsort(intervals.lower)]
    reached = np.maximum.accumulate(ordered.upper)
    gaps = ordered.lower[1:] > reached[:-1] + _TOUCHING
    return Intervals(ordered.lower[np.append(True, gaps)], reached[np.append(gaps, True)])
