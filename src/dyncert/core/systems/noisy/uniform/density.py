"""A step function near the stationary density of uniform noise, and its residual."""

from __future__ import annotations

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import float_above, float_below, magnitude
from dyncert.core.arithmetic.intervals import Intervals, down, up
from dyncert.core.arithmetic.rounding import Floats, rounded_up
from dyncert.core.formulas.evaluation import value
from dyncert.core.systems.noisy.operators import Candidate
from dyncert.core.systems.noisy.uniform.images import Images
from dyncert.core.systems.noisy.uniform.polygons import interval, sums

#: Masses are added exactly, as whole multiples of this.
_UNIT = 2.0**-40


@attrs.frozen(eq=False)
class UniformSteps:
    """heights/mass on equal cells, whose number is a power of two."""

    heights: Floats
    mass: arb

    def __call__(self, x: arb) -> arb:
        count = len(self.heights)
        first = int(np.clip(np.ceil(float_below(x) * count) - 1, 0, count - 1))
        last = int(np.clip(np.floor(float_above(x) * count), first, count - 1))
        met = self.heights[first : last + 1]
        return arb(float(met.min())).union(arb(float(met.max()))) / self.mass


def bounded_density(images: Images, guess: Floats) -> Candidate:
    """On a cell, 2s·𝓛h̃ lies between the masses of the boxes that cover it and that touch it."""
    boxes = images.boxes
    heights = np.clip(np.nan_to_num(guess), 0, 1) * boxes.count
    masses: Floats = heights[boxes.cells] * boxes.widths / _UNIT
    least = images.spread(np.floor(down(masses).clip(0)).astype(np.int64), images.covered)
    most = images.spread(np.ceil(up(masses)).astype(np.int64), images.touched)
    moved = Intervals(down(least * _UNIT), up(most * _UNIT))
    scale = interval(1 / (2 * value(images.chain.size)))
    residuals = (moved * scale - Intervals.at(heights)).magnitude
    summed = sums(heights, np.array([0]), np.array([boxes.count]))
    mass = arb(summed.lower[0]).union(arb(summed.upper[0])) / boxes.count
    norm = arb(rounded_up(float(residuals.sum()), boxes.count)) / boxes.count
    sup = arb(float(residuals.max()))
    return Candidate(UniformSteps(heights, mass), magnitude(norm / mass), magnitude(sup / mass))
