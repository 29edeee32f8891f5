"""The graph of a map, from its formulas in floats. It needs no hypothesis to hold."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.piecewise.pieces import Branch
from dyncert.core.problem.statement import Statement
from dyncert.plots.canvas import BLUE, GREY, RED, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Neighbouring samples are refined until they differ by less than this share of the interval.
_STEP = 0.01
_REFINEMENTS = 24
_MAX_SAMPLES = 40_000


def draw_graph(axes: Axes, statement: Statement) -> None:
    left, right = ends = [nearest_float(end) for end in statement.domain]
    branches = statement.branches()
    strokes = [
        _stroke(each, left, right - left, _MAX_SAMPLES // len(branches)) for each in branches
    ]
    axes.plot(ends, ends, color=GREY, linewidth=0.6, linestyle=":")
    axes.plot(
        *np.concatenate(strokes, axis=1),
        color=BLUE,
        linewidth=1.2,
        clip_on=statement.is_open or bool(statement.noise),
    )
    for hole in statement.holes:
        axes.axvspan(*map(nearest_float, hole), color=RED, alpha=0.15, linewidth=0)
    title = "the map" + ", with holes in red" * bool(statement.holes)
    if statement.noise is not None:
        title += f", before the noise {statement.noise}"
    axes.set(
        xlim=ends, ylim=ends, xlabel="x", ylabel="T(x)", title=label(title, 40), aspect="equal"
    )
    axes.spines[:].set_visible(True)


def draw_cycle(axes: Axes, statement: Statement, start: float, period: int) -> None:
    """The cobweb of an attracting cycle: up to the graph, then across to the diagonal."""
    left, right = (nearest_float(end) for end in statement.domain)
    orbit = [start]
    for _ in range(period):
        x = orbit[-1]
        branch = min(
            statement.branches(),
            key=lambda b: max(nearest_float(b.left) - x, x - nearest_float(b.right)),
        )
        image = float(approximate(branch.formula, np.array([x]))[0])
        orbit.append(left + (image - left) % (right - left) if branch.mod_one else image)
    path = np.repeat(orbit, 2)
    caption = f"attracting cycle of period {period}"
    axes.plot(path[:-1], path[1:], ".-", color=RED, linewidth=0.8, markersize=4, label=caption)
    axes.legend(loc="lower center")


def _stroke(branch: Branch, start: float, length: float, most: int) -> Floats:
    """The rows x and T(x), with a NaN at each jump and at the end."""

    def heights(x: Floats) -> Floats:
        lift = (approximate(branch.formula, x) - start) / length
        with np.errstate(all="ignore"):
            return np.where(np.isfinite(lift), lift % 1 if branch.mod_one else lift, np.nan)

    left, right = nearest_float(branch.left), nearest_float(branch.right)
    # The ends themselves may wrap, or be singular.
    shares = np.linspace(1e-9, 1 - 1e-9, 8 + round(256 * (right - left) / length))
    x = left + (right - left) * shares
    y = heights(x)
    for _ in range(_REFINEMENTS):
        steep = np.flatnonzero(np.abs(np.diff(y)) > _STEP)
        steep = steep[np.diff(x)[steep] > 1e-8 * length]
        if not 0 < len(steep) <= most - len(x):
            break
        middle = (x[steep] + x[steep + 1]) / 2
        x, y = np.insert(x, steep + 1, middle), np.insert(y, steep + 1, heights(middle))
    # Where the samples ran out, a stroke may be steep; a jump is steeper than both its neighbours.
    rises = np.pad(np.abs(np.diff(y)), 1)
    is_jump = (rises[1:-1] > _STEP) & (rises[1:-1] > 1.5 * np.fmax(rises[:-2], rises[2:]))
    breaks = [*(np.flatnonzero(is_jump) + 1), len(x)]
    return np.insert(np.array([x, start + length * y]), breaks, np.nan, axis=1)
