"""The invariant density within the proved band."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import number
from dyncert.core.formulas.search import nearest_float
from dyncert.core.results.result import Result
from dyncert.plots.canvas import BLUE, PALE_BLUE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: About one for each pixel.
_SAMPLES = 768


def draw_density(axes: Axes, result: Result) -> None:
    ends = [nearest_float(end) for end in result.statement.domain]
    # Midway in cells, and toward the ends, where a density may be unbounded.
    near = 2.0 ** np.arange(-20, -11)
    shares = np.concatenate([near, (np.arange(_SAMPLES) + 0.49) / _SAMPLES, 1 - near[::-1]])
    height, radius = np.array([_height(result, float(share)) for share in shares]).T
    x, lower, upper = np.interp(shares, (0, 1), ends), height - radius, height + radius
    kind = "invariant" if result.statement.noise is None else "stationary"
    axes.set(xlim=ends, xlabel="x", ylabel="h(x)", title=f"the {kind} density")
    if not (height > 0).any():
        axes.text(0.5, 0.5, "no pointwise enclosure", ha="center", transform=axes.transAxes)
        return

    usual_height, usual_radius = (float(np.median(row[height > 0])) for row in (height, radius))
    axes.fill([x[0], *x, x[-1]], [0, *np.nan_to_num(height), 0], color=BLUE, alpha=0.07, lw=0)
    breaks = jumps(x, height)
    x, height, lower, upper = (np.insert(row, breaks, np.nan) for row in (x, height, lower, upper))
    caption = "approximation"
    if "density" in result.enclosures:
        caption += f", L¹ error ≤ {scientific(result['density'].upper, 2)}"
    # With Ulam's method the band is wider than the density is high, and says nothing.
    has_band = usual_radius < usual_height / 2
    caption += "" if has_band else " (no useful pointwise bound)"
    axes.plot(x, height, color=BLUE, linewidth=1.3, label=caption)
    if has_band:
        error = result.density_sup_error
        typical = scientific(Fraction(usual_radius), 1)
        size = f"± {scientific(error, 2)}" if error is not None else f"typically ± {typical}"
        axes.fill_between(x, lower, upper, color=PALE_BLUE, lw=0, label=f"proved band, {size}")

    highest = np.minimum(upper, 2 * height) if has_band else height
    # An unbounded density leaves the picture at the top.
    top = np.nanmax(highest)
    if result.density_sup_error is None:
        even = highest[(x > np.interp(0.004, (0, 1), ends)) & (highest > 0)]
        top = min(top, 1.3 * np.quantile(even, 0.98)) if len(even) else top
    axes.set_ylim(0, 1.2 * top)
    axes.legend(loc="best", frameon=True, edgecolor="none")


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
    is_step = (slopes > 8 * np.minimum(padded[:-2], padded[2:])) & (
        rises > np.nanmedian(y[y > 0]) / 200
    )
    return [int(index) + 1 for index in np.flatnonzero(is_step)]
