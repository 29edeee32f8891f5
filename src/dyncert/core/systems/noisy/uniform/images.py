"""Where T sends each box, and which cells the noise can reach from there."""

from __future__ import annotations

import math
from functools import cached_property

import attrs
import numpy as np

from dyncert.core.arithmetic.balls import float_above, float_below
from dyncert.core.arithmetic.intervals import Intervals, down, up
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.points import whole_part
from dyncert.core.limits import checkpoint
from dyncert.core.systems.noisy.chain import Chain, folded, mirrored
from dyncert.core.systems.noisy.uniform.boxes import Boxes, Sampled
from dyncert.core.systems.noisy.uniform.polygons import Polygon, extremes, interval, split, unit_of

#: How many steps are followed to find the times of return.
_MOST_STEPS = 2000


@attrs.frozen(slots=False, eq=False)
class Images:
    chain: Chain
    boxes: Boxes
    #: N·T on the boxes. Its `middle` and `range` are finite.
    map: Sampled
    #: K and θ ∈ [0, 1], with sN = K + θ.
    whole: int
    fraction: Intervals

    @staticmethod
    @np.errstate(all="ignore")
    def of(chain: Chain, boxes: Boxes) -> Images:
        sampled, count = boxes.sample(chain.map), boxes.count
        least, most = float_below(chain.map.bounds[0]), float_above(chain.map.bounds[1])
        middle, whole = (
            Intervals(np.fmax(each.lower, least) * count, np.fmin(each.upper, most) * count)
            for each in (sampled.middle, sampled.range)
        )
        slope = sampled.slope * Intervals.at(np.array([float(count)]))
        cells = whole_part(chain.size * count)
        fraction = interval(value(chain.size * count - cells))
        return Images(chain, boxes, Sampled(middle, whole, slope), cells, fraction)

    @cached_property
    def line(self) -> Indices:
        """The cells of the line that the noise can reach from I."""
        return np.arange(-self.whole - 1, self.boxes.count + self.whole + 1)

    @cached_property
    def states(self) -> Indices:
        return self.fold(self.line)

    def fold(self, cells: Indices) -> Indices:
        return folded(cells, self.boxes.count, self.chain.reflects)

    def node_states(self, nodes: Indices) -> Indices:
        """The node of I onto which each node i/N of the line is folded."""
        return self.fold(nodes) + mirrored(nodes, self.boxes.count, self.chain.reflects)

    @cached_property
    def period(self) -> Indices:
        """The cells of one period of the fold."""
        return np.arange(self.boxes.count * (1 + self.chain.reflects))

    @cached_property
    def met(self) -> tuple[Indices, Indices]:
        """The first and the last of closed cells of the line that cover each box's image."""
        return _floor(self.map.range.lower), _floor(self.map.range.upper)

    @cached_property
    def anchor(self) -> Floats:
        """A point of the cells met, near the image of each box's middle."""
        return np.clip(split(self.map.middle)[0], self.map.range.lower, self.map.range.upper)

    def composed(self, function: Polygon) -> tuple[Sampled, Floats]:
        """The polygon after T; and on each box, the largest radius that T meets."""
        values = function.values[self.node_states(np.arange(len(self.period) + 1))]
        rises = np.diff(values)
        rough = extremes(rises, *self.met)
        slopes = Intervals(down(rough.lower), up(rough.upper))
        anchor, cell = self.anchor, _floor(self.anchor)
        offset = Intervals.at(anchor) - Intervals.at(cell.astype(float))
        place = cell % len(self.period)
        rise = Intervals.at(values[place + 1]) - Intervals.at(values[place])
        there = Intervals.at(values[place]) + offset * rise
        middle, whole = (
            there + _within(slopes.magnitude, each - Intervals.at(anchor))
            for each in (self.map.middle, self.map.range)
        )
        least, most = values.min(), values.max()
        whole = Intervals(np.fmax(whole.lower, least), np.fmin(whole.upper, most))
        radii = extremes(function.radii[self.fold(self.period)], *self.met).upper
        return Sampled(middle, whole, slopes * self.map.slope), radii

    @cached_property
    def _half_width(self) -> Intervals:
        return interval(value(self.chain.size) * self.boxes.count)

    @cached_property
    def covered(self) -> tuple[Indices, Indices]:
        """For each box, a range of cells of the line inside [Tx − s, Tx + s] for all its x."""
        start = -_floor(-(self.map.range - self._half_width).upper)
        return start, np.maximum(start, _floor((self.map.range + self._half_width).lower))

    @cached_property
    def touched(self) -> tuple[Indices, Indices]:
        """For each box, a range of cells of the line that holds [Tx − s, Tx + s] for all its x."""
        start = _floor((self.map.range - self._half_width).lower)
        return start, -_floor(-(self.map.range + self._half_width).upper)

    def spread(self, amounts: Floats, ranges: tuple[Indices, Indices]) -> Intervals:
        """For each cell of I, the sum of each amount ≥ 0 as often as its range folds onto it.

        The amounts are rounded down, and up, to a unit, and added as integers.
        """
        laps = 2 * ((ranges[1] - ranges[0]) // self.boxes.count + 2)
        unit = unit_of(amounts * laps)
        lower, upper = (
            self._counted(rounded(amounts / unit).astype(np.int64), ranges).astype(float) * unit
            for rounded in (np.floor, np.ceil)
        )
        return Intervals(down(lower), up(upper))

    def _counted(self, amounts: Indices, ranges: tuple[Indices, Indices]) -> Indices:
        period, (start, stop) = len(self.period), ranges
        changes = np.zeros(period, np.int64)
        np.add.at(changes, start % period, amounts)
        np.add.at(changes, stop % period, -amounts)
        sums: Indices = np.cumsum(changes) + (amounts * (stop // period - start // period)).sum()
        return (sums + sums[::-1])[: self.boxes.count] if self.chain.reflects else sums

    def return_period(self, cells: range, atom: Polygon) -> int:
        """The greatest common divisor of some n with ∫m·(Qⁿ⁻¹a)∘T > 0, for m uniform on the cells.

        The density after each step is positive almost everywhere on the cells `reached`.
        """
        reached = np.zeros(self.boxes.count, bool)
        reached[self.fold(np.arange(cells.start, cells.stop))] = True
        lowest = np.minimum(atom.values[:-1], atom.values[1:])[self.fold(self.period)]
        returns = extremes(lowest, *self.met).lower > 0
        divisor, seen = 0, list[int]()
        for steps in range(1, _MOST_STEPS):
            checkpoint()
            held = reached[self.boxes.cells]
            divisor = math.gcd(divisor, steps) if (held & returns).any() else divisor
            seen.append(hash(reached.tobytes()))
            if divisor == 1 or seen.count(seen[-1]) > 2:
                break
            reached = self._counted(held.astype(np.int64), self.covered) > 0
        return divisor


def _floor(numbers: Floats) -> Indices:
    return np.floor(numbers).astype(np.int64)


def _within(lipschitz: Floats, distances: Intervals) -> Intervals:
    change = up(lipschitz * distances.magnitude)
    return Intervals(-change, change)
