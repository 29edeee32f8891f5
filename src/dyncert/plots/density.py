"""The graph of a map, and its invariant density within the proved band."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, cast

import attrs
import numpy as np

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Number, number
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.interfaces.maps import PiecewiseMap
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.pieces import Branch
from dyncert.core.problem.statement import Statement
from dyncert.core.results.result import Result
from dyncert.plots.canvas import BLUE, GREY, PALE_BLUE, canvas, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: About one for each pixel.
_SAMPLES = 768


def plot_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Draw the map and its invariant density into a .png, .svg or .pdf file."""
    with canvas(path, 9, 3.9) as figure:
        graph, density = figure.subplots(1, 2, width_ratios=(2, 3))
        figure.suptitle(label(result.statement.map))
        _draw_graph(graph, result.statement)
        _draw_density(density, result)


@attrs.frozen
class _Stated(PiecewiseMap):
    statement: Statement

    @property
    def domain(self) -> tuple[Number, Number]:
        return self.statement.domain

    def branches(self) -> Iterable[Branch]:
        return cast("tuple[Branch, ...]", self.statement.map.pieces)


def _draw_graph(axes: Axes, statement: Statement) -> None:
    ends = [nearest_float(end) for end in statement.domain]
    with own_context():
        x, y = np.interp(graph_points(Partition.of(_Stated(statement))), (0, 1), ends)
    axes.plot(ends, ends, color=GREY, linewidth=0.6, linestyle=":")
    axes.plot(x, y, color=BLUE, clip_on=False)
    axes.set(xlim=ends, ylim=ends, xlabel="x", ylabel="T(x)", title="the map", aspect="equal")
    axes.spines[:].set_visible(True)


def graph_points(partition: Partition) -> Floats:
    """The rows x and T(x), with a NaN after each branch so that no stroke joins two."""
    strokes = []
    for branch in partition.branches:
        left, right = nearest_float(branch.left), nearest_float(branch.right)
        x = np.append(np.linspace(left, right, 8 + math.ceil(256 * (right - left))), np.nan)
        strokes.append((x, approximate(branch.formula, x)))
    return np.concatenate(strokes, axis=1)


def _draw_density(axes: Axes, result: Result) -> None:
    ends = [nearest_float(end) for end in result.statement.domain]
    # Midway in cells, and toward the left end, where an intermittent map's density is unbounded.
    shares = np.append(2.0 ** np.arange(-20, -11), (np.arange(_SAMPLES) + 0.49) / _SAMPLES)
    height, radius = np.array([_height(result, float(share)) for share in shares]).T
    x, lower, upper = np.interp(shares, (0, 1), ends), height - radius, height + radius
    axes.set(xlim=ends, xlabel="x", ylabel="h(x)", title="the invariant density")
    if np.isnan(height).all():
        axes.text(0.5, 0.5, "no pointwise enclosure", ha="center", transform=axes.transAxes)
        return

    breaks = jumps(x, height)
    x, height, lower, upper = (np.insert(row, breaks, np.nan) for row in (x, height, lower, upper))
    caption = "approximation"
    if "density" in result.enclosures:
        caption += f", L¹ error ≤ {scientific(result['density'].upper, 2)}"
    # With Ulam's method the band is wider than the density is high, and says nothing.
    has_band = np.nanmedian(radius) < np.nanmedian(height) / 2
    caption += "" if has_band else " (no useful pointwise bound)"
    axes.plot(x, height, color=BLUE, linewidth=1.3, label=caption)
    if has_band:
        error = result.density_sup_error
        typical = scientific(Fraction(float(np.nanmedian(radius))), 1)
        size = f"± {scientific(error, 2)}" if error is not None else f"typically ± {typical}"
        axes.fill_between(x, lower, upper, color=PALE_BLUE, lw=0, label=f"proved band, {size}")

    highest = np.minimum(upper, 2 * height) if has_band else height
    is_unbounded = not math.isfinite(sum(_height(result, 0.0)))
    top = np.nanmax(highest[x > np.interp(0.004, (0, 1), ends)] if is_unbounded else highest)
    axes.set_ylim(0, 1.2 * top)
    axes.legend(loc="upper right")


def _height(result: Result, share: float) -> tuple[float, float]:
    """The candidate and the proved radius about it, so far along the domain."""
    try:
        found = result.density(result.statement.domain.from_unit(number(Fraction(share))))
    except InputError:
        return math.nan, math.nan
    return float(found.midpoint), float(found.radius)


def jumps(x: Floats, y: Floats) -> list[int]:
    """The samples that follow a visible step, far steeper than the curve on one side or other."""
    rises = np.abs(np.diff(y))
    slopes = rises / np.diff(x)
    padded = np.pad(slopes, 1, constant_values=np.inf)
    is_step = (slopes > 8 * np.minimum(padded[:-2], padded[2:])) & (rises > np.nanmedian(y) / 200)
    return [int(index) + 1 for index in np.flatnonzero(is_step)]
