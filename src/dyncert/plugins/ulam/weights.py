"""A function of bounded variation times a step function (docs/proofs/ulam.md)."""

from __future__ import annotations

from functools import lru_cache

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import ball, float_above, plus_minus
from dyncert.core.arithmetic.rounding import UNIT_ROUNDOFF, Floats
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.ulam.approximation import Approximation, roundings, sup_norm, underflows
from dyncert.plugins.ulam.polygon import Polygon


@attrs.frozen(eq=False)
class Weight:
    """A function w on a mesh, with |w| ≤ bound. Below, f has the given values on the cells."""

    polygon: Polygon
    bound: float

    @staticmethod
    @lru_cache(maxsize=8)
    def of(function: PiecewiseFunction, cells: int) -> Weight:
        bound = float_above(function.sup_norm)
        return Weight(Polygon.of(function.pieces, cells, bound), bound)

    def integral(self, values: Floats) -> arb:
        """A ball containing ∫wf."""
        polygon, blocks = self.polygon, self.polygon.blocks
        heights = values[blocks.cell_of_segments()]
        products = polygon.values(0.5)
        products *= heights
        computed = arb(float(np.sum(blocks.length * blocks.sums(products))))

        masses = blocks.sums(np.abs(heights, out=heights))
        chord_error = blocks.integrate(polygon.remainder, masses)
        value_error = blocks.integrate(polygon.rounding, masses)
        size = blocks.integrate(1.0, blocks.sums(np.abs(products, out=products)))
        summation_error = roundings(blocks.additions + 2) * size + underflows(4)
        slivers = ball(blocks.uncovered) * self.bound * sup_norm(values)
        error = chord_error + value_error + summation_error + slivers
        return computed / blocks.cells + plus_minus(error)

    def times(self, values: Floats) -> Approximation:
        """Steps near wf, and a bound on their L¹ distance from wf itself, not from Π(wf)."""
        polygon, blocks = self.polygon, self.polygon.blocks
        cell = blocks.cell_of_segments()
        heights = values[cell]
        products = polygon.values(0.5)
        products *= heights
        masses = blocks.sums(np.abs(heights, out=heights))
        del heights
        shares = np.repeat(blocks.length, blocks.count)
        shares *= products
        steps = np.bincount(cell, shares, blocks.cells).astype(float, copy=False)

        within_segments = blocks.integrate(polygon.deviation(), masses)
        np.subtract(products, steps[cell], out=shares)
        between_segments = blocks.integrate(1.0, blocks.sums(np.abs(shares, out=shares)))
        value_error = blocks.integrate(polygon.rounding, masses)
        size = blocks.integrate(1.0, blocks.sums(np.abs(products, out=products)))
        product_error = UNIT_ROUNDOFF * size + underflows(1)
        slivers = ball(blocks.uncovered) * (self.bound * sup_norm(values) + sup_norm(steps))
        return Approximation(
            steps, within_segments + between_segments, value_error + product_error + slivers
        )
