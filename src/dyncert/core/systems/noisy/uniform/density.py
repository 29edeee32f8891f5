"""A step function h̃ near the stationary density of uniform noise, and its residual r = 𝓛h̃ − h̃."""

from __future__ import annotations

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import float_above, float_below, magnitude
from dyncert.core.arithmetic.intervals import Intervals, down, up
from dyncert.core.arithmetic.rounding import Floats, Indices, rounded_up
from dyncert.core.formulas.evaluation import value
from dyncert.core.systems.noisy.operators import Candidate
from dyncert.core.systems.noisy.uniform.images import Images
from dyncert.core.systems.noisy.uniform.polygons import about, interval, split, sums


@attrs.frozen(eq=False)
class UniformSteps:
    """(heights ± radii)/mass on equal cells, whose number is a power of two."""

    heights: Floats
    radii: Floats
    mass: arb

    def __call__(self, x: arb) -> arb:
        count = len(self.heights)
        first = int(np.clip(np.ceil(float_below(x) * count) - 1, 0, count - 1))
        cells = slice(first, int(np.clip(np.floor(float_above(x) * count), first, count - 1)) + 1)
        met = about(self.heights[cells], self.radii[cells])
        return arb(float(met.lower.min())).union(arb(float(met.upper.max()))) / self.mass


@np.errstate(all="ignore")
def bounded_density(images: Images, guess: Floats) -> Candidate:
    """From guessed masses of the cells. The bounds are found first, and then divided by ∫h̃."""
    count = images.boxes.count
    heights = np.clip(np.nan_to_num(guess), 0, 1) * count
    residuals = (_moved(images, heights) - Intervals.at(heights)).magnitude
    radii = rounded_up(residuals + _moved(images, residuals).upper, 1)
    summed = sums(heights, np.array([0]), np.array([count]))
    mass = arb(summed.lower[0]).union(arb(summed.upper[0])) / count
    norm = arb(rounded_up(float(residuals.sum()), count)) / count
    primitive = _primitive(images, heights).magnitude
    peaks = rounded_up(np.maximum(primitive[:-1], primitive[1:]) + residuals / (2 * count), 2)
    bounds = norm, _pushed(images, peaks).min(norm), arb(float(radii.max()))
    return Candidate(UniformSteps(heights, radii, mass), *(magnitude(b / mass) for b in bounds))


def _moved(images: Images, heights: Floats) -> Intervals:
    """On a cell, 2s·𝓛f lies between the masses of the boxes that cover it and that touch it."""
    masses = heights[images.boxes.cells] * images.boxes.widths
    least = images.spread(np.maximum(down(masses), 0), images.covered).lower
    most = images.spread(up(masses), images.touched).upper
    return Intervals(least, most) * interval(1 / (2 * value(images.chain.size)))


def _primitive(images: Images, heights: Floats) -> Intervals:
    """F = ∫r from 0 to each node. Each box's mass is sent to the two nodes beside a point z.

    The chance R(z) of landing left of a node has slopes at most 1/2s, so 2s times the error is at
    most the distance from z to the mean of T, plus a quarter of the cells met for each kink of R.
    """
    boxes, whole, count = images.boxes, images.whole, images.boxes.count
    masses = heights[boxes.cells] * boxes.widths
    node = np.floor(images.anchor).astype(np.int64)
    right = masses * (images.anchor - node)
    nodes, amounts = np.append(node, node + 1), np.append(masses - right, right)
    inner, outer = (images.spread(amounts, (nodes - k, nodes + k)) for k in (whole, whole + 1))
    scale = interval(1 / (2 * count * value(images.chain.size)))
    changes, blur = split(
        (inner + images.fraction * (outer - inner)) * scale - Intervals.at(heights / count)
    )
    primitive = sums(changes, np.zeros(count + 1, np.int64), np.arange(count + 1))
    # The two amounts of a box miss its mass, and their shares, by a few roundings.
    rounding = rounded_up(float(blur.sum() + masses.sum() * 2.0**-50), len(masses) + 2)
    drift = rounded_up(float((masses * _drifts(images)).sum()), len(masses) + 2)
    misplaced = rounded_up(drift + _kinks(images, masses) / 4, 1) * scale.upper
    error = rounded_up(misplaced + rounding, 2)
    return primitive + Intervals(-error, error)


def _drifts(images: Images) -> Floats:
    """≥ the distance, in cells, from each box's anchor to the mean of T over the box."""
    map, anchor = images.map, Intervals.at(images.anchor)
    bend = (map.slope.upper - map.slope.lower) * images.boxes.widths / 8
    near = rounded_up((map.middle - anchor).magnitude + bend, 3)
    return np.asarray(np.fmin(near, (map.range - anchor).magnitude))


def _kinks(images: Images, masses: Floats) -> Floats:
    """For each node, the sum of mass × cells met over the boxes, once for each kink of its R there.

    The kinks are s away from the images of the node and, under wrapping, of 0.
    """
    (first, last), whole = images.met, images.whole
    amounts = rounded_up(masses * (last - first + 1), 2)
    ranges: tuple[Indices, Indices] = (
        np.append(first + whole, first - whole - 1),
        np.append(last + whole + 2, last - whole + 1),
    )
    # A node inside a range has the cells on both its sides in it.
    cells = images.spread(np.tile(amounts, 2), ranges).upper
    nodes = np.append(cells, cells[-1])
    return nodes if images.chain.reflects else rounded_up(nodes + nodes[0], 1)


def _pushed(images: Images, peaks: Floats) -> arb:
    """‖𝓛r‖₁ ≤ ∫|F||dT|/s, where |F| ≤ peaks on the cells. What is left of the variation of T,
    beyond the boxes on which its slope is bounded, is charged at the highest peak.
    """
    boxes, slope = images.boxes, images.map.slope
    is_tame = np.isfinite(slope.magnitude)
    lengths = np.where(is_tame, boxes.widths, 0.0)
    tame = float((peaks[boxes.cells] * np.where(is_tame, slope.magnitude, 0.0) * lengths).sum())
    rises = np.maximum(down(slope.mignitude * lengths), 0)
    counted = sums(rises, np.array([0]), np.array([len(rises)])).lower[0]
    left = images.chain.map.variation - arb(counted) / boxes.count
    whole = arb(rounded_up(tame, len(rises) + 2)) / boxes.count + left * float(peaks.max())
    return magnitude(whole / value(images.chain.size))
