"""The operators of uniform noise: integrals over cells, then sums over a window.

Searches: `FloatModel` gives only guesses, and the place of the atom.
"""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.arithmetic.rounding import UNIT_ROUNDOFF, Floats, Indices, rounded_up
from dyncert.core.formulas.evaluation import value
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.noisy.chain import POSITION, UNIT, Chain, require_finite
from dyncert.core.systems.noisy.operators import Candidate, Space
from dyncert.core.systems.noisy.uniform.boxes import Boxes, Sampled
from dyncert.core.systems.noisy.uniform.density import bounded_density
from dyncert.core.systems.noisy.uniform.images import Images
from dyncert.core.systems.noisy.uniform.model_search import FloatModel
from dyncert.core.systems.noisy.uniform.polygons import Polygon, interval, split, sums


@attrs.frozen(eq=False)
class _Cells:
    """A function g on consecutive cells, near the step function ḡ with the integrals `masses`.

    Over a cell |∫(g − ḡ)| ≤ error, and over a part of it from either end ≤ error + wobble.
    """

    masses: Floats
    errors: Floats
    wobbles: Floats

    def __getitem__(self, cells: Indices) -> _Cells:
        return _Cells(*(row[cells] for row in (self.masses, self.errors, self.wobbles)))


class UniformSpace(Space[Polygon]):
    precision = 128

    def __init__(self, chain: Chain, weights: list[PiecewiseFunction], count: int) -> None:
        self.chain, self.count = chain, count
        self.boxes = Boxes.of(count, [chain.map, *weights])
        self.images = Images.of(chain, self.boxes)
        self._model = FloatModel(self.images)
        self._weights: dict[PiecewiseFunction, tuple[Sampled, Floats]] = {}
        self.resolution = {"size": count}

    def constant(self, level: arb) -> Polygon:
        return Polygon(np.ones(self.count + 1), np.zeros(self.count)) * level

    def _weight(self, weight: PiecewiseFunction) -> tuple[Sampled, Floats]:
        if weight not in self._weights:
            sampled = self.boxes.sample(weight)
            self._weights[weight] = sampled, self.boxes.norms(weight, sampled)
        require_finite(arb(float(self._weights[weight][1].sum())))
        return self._weights[weight]

    def _cells(self, weight: PiecewiseFunction, function: Polygon) -> _Cells:
        """g = φ·W∘T. On a box of width w where g′ ∈ [α, β], the midpoint rule errs by at most
        (β − α)·w²/8. On any, it errs by at most ∫|g − g(middle)|.
        """
        checkpoint()
        boxes, (factor, norms) = self.boxes, self._weight(weight)
        inner, radii = self.images.composed(function)
        width, is_bounded = boxes.widths, factor.is_bounded
        middle, slope = inner.middle, inner.slope
        if weight is not UNIT:
            middle = factor.middle * inner.middle
            slope = factor.slope * inner.range + factor.range * inner.slope
        height, blur = split(middle)
        height = np.where(is_bounded, height, 0.0)
        # ∫|g − height| over the box, by the range of g or by its slope.
        spread = rounded_up(norms * inner.range.magnitude + np.abs(height) * width, 2)
        steep = rounded_up((slope.magnitude * width / 4 + blur) * width, 3)
        spread = np.where(is_bounded, np.fmin(spread, steep), spread)
        bent = rounded_up(((slope.upper - slope.lower) * width / 8 + blur) * width, 4)
        errors = np.where(is_bounded, np.fmin(spread, bent), spread)
        masses, crowd = boxes.by_cell(height * width), boxes.crowd
        rounding = np.abs(height) * width * (2 * (crowd + 1) * UNIT_ROUNDOFF)
        offsets = np.abs(height - masses[boxes.cells] * self.count) * width
        return _Cells(
            masses,
            rounded_up(boxes.by_cell(errors + norms * radii + rounding), crowd + 4),
            rounded_up(boxes.by_cell(spread + offsets) / 2, crowd + 4),
        )

    def _averaged(self, cells: _Cells) -> Polygon:
        """(1/2s)·∫g over [z − s, z + s], from the cells −K − 1, …, N + K, where sN = K + θ."""
        count, whole = self.count, self.images.whole
        nodes, masses = np.arange(count + 1), cells.masses
        left, right = slice(0, count + 1), slice(2 * whole + 1, None)
        ends = Intervals.at(masses[left]) + Intervals.at(masses[right])
        values = sums(masses, nodes + 1, nodes + 2 * whole + 1) + self.images.fraction * ends
        radii = sums(cells.errors, nodes[:-1], nodes[:-1] + 2 * whole + 3).upper
        for side in (left, right):
            wobbles = cells.wobbles[side]
            radii = (
                radii + np.maximum(wobbles[:-1], wobbles[1:]) + np.abs(np.diff(masses[side])) / 4
            )
        scale = interval(1 / (2 * value(self.chain.size)))
        return Polygon.through(values * scale, rounded_up(rounded_up(radii, 6) * scale.upper, 1))

    def _closed(self, function: Polygon) -> Polygon:
        """The same functions, about a polygon that wrapping leaves continuous."""
        if self.chain.reflects:
            return function
        values, radii = function.values.copy(), function.radii.copy()
        radii[-1] = rounded_up(radii[-1] + abs(values[-1] - values[0]), 2)
        values[-1] = values[0]
        return Polygon(values, radii)

    @np.errstate(all="ignore")
    def step(self, weight: PiecewiseFunction, function: Polygon) -> Polygon:
        return self._closed(self._averaged(self._cells(weight, function)[self.images.states]))

    @np.errstate(all="ignore")
    def moment(self, weight: PiecewiseFunction, function: Polygon) -> Polygon:
        """ξ = y − z, and on the line y is its place x in I plus its whole turns."""
        assert not self.chain.reflects
        states, turns = self.images.states, (self.images.line // self.count).astype(float)
        plain = self._cells(weight, function)[states]
        placed = self._cells(POSITION * weight, function)[states]
        masses, rounding = split(
            Intervals.at(placed.masses) + Intervals.at(turns) * Intervals.at(plain.masses)
        )
        lifted = _Cells(
            masses,
            rounded_up(placed.errors + np.abs(turns) * plain.errors + rounding, 3),
            rounded_up(placed.wobbles + np.abs(turns) * plain.wobbles, 2),
        )
        mean = self._averaged(plain)
        # z times a chord is within a quarter of its rise, times 1/N, of the product's chord.
        bend = np.abs(np.diff(mean.values)) / (4 * self.count)
        places = Intervals.at(np.arange(self.count + 1) / self.count)
        product = Polygon.through(
            places * Intervals.at(mean.values), rounded_up(mean.radii + bend, 3)
        )
        return self._closed(self._averaged(lifted) - product)

    def smoothed_sup(self, function: Polygon) -> arb:
        """One more step averages away the error of a few cells."""
        bound = Polygon(np.zeros(self.count + 1), function.heights())
        return self.step(UNIT, bound).sup().min(function.sup())

    @cached_property
    def _atom(self) -> tuple[range, range]:
        """Cells J of the line, and nodes: J ⊂ [z − s, z + s] for all z within a cell of these."""
        center, whole = self._model.heaviest, self.images.whole
        half = whole // 2
        slack = whole - half - 1
        return range(center - half, center + half), range(center - slack, center + slack + 1)

    def atom(self) -> Polygon:
        """|J|/2s at the nodes, with m uniform on J, and then folded."""
        cells, nodes = self._atom
        values = np.zeros(self.count + 1)
        height = interval(len(cells) / (2 * self.count * value(self.chain.size))).lower[0]
        values[self.images.node_states(np.arange(nodes.start, nodes.stop))] = height
        if not self.chain.reflects:
            values[-1] = values[0]
        return Polygon(values, np.zeros(self.count))

    def is_aperiodic(self) -> bool:
        return self.images.return_period(self._atom[0], self.atom()) == 1

    def density(self) -> Candidate:
        return bounded_density(self.images, self._model.masses)

    def correction(self, source: Polygon) -> tuple[arb, Polygon]:
        level, values = self._model.correction(source.values)
        return arb(level), self._closed(Polygon(values, np.zeros(self.count))).center()
