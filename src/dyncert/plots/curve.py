"""A sweep's enclosures against its parameters."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.errors import InputError
from dyncert.core.quantities import owner
from dyncert.plots.canvas import BLUE, RED, canvas, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from dyncert.sweeps import Sweep

#: With more curves than this, two parameters are drawn as a map in colour.
MAX_CURVES = 10
_IN_TITLE = ("domain", "noise", "holes", "observable", "with", "lag", "tilt", "level", "wrt")
_MAX_PANELS = 6
_SYMBOLS = {"variance": "variance σ²", "density": "L¹ error of the density"}


@attrs.frozen(eq=False)
class _Data:
    """A row for each point. The first column of `values` is the parameter with most values."""

    names: list[str]
    values: Floats
    #: By quantity, the columns lower and upper; NaN where there is no enclosure.
    bounds: dict[str, Floats]

    @staticmethod
    def of(sweep: Sweep) -> _Data:
        from dyncert.sweeps.grid import position

        listed = sweep.settings.get("quantities")
        asked = [str(name) for name in listed] if isinstance(listed, list) else []
        keys = dict.fromkeys(key for point in sweep for key in point.enclosures)
        # A quantity of several numbers has keys such as correlations[3].
        parts = ([key for key in keys if owner(key).name == name] or [name] for name in asked)
        quantities = [key for part in parts for key in part][:_MAX_PANELS]
        values = np.empty((len(sweep), len(sweep.varied)))
        bounds = {name: np.full((len(sweep), 2), np.nan) for name in quantities or ["variance"]}
        with own_context():
            for row, point in enumerate(sweep):
                values[row] = [_float(position(point.parameters[name])) for name in sweep.varied]
                for name in bounds.keys() & point.enclosures.keys():
                    found = point.enclosures[name]
                    bounds[name][row] = _float(found.lower), _float(found.upper)
        order = np.argsort([-len(np.unique(column)) for column in values.T], kind="stable")
        return _Data([sweep.varied[column] for column in order], values[:, order], bounds)


def _float(number: Fraction) -> float:
    return float(number) if abs(number) < 10**300 else math.nan


def plot_sweep(
    sweep: Sweep,
    path: str | os.PathLike[str] | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Draw each quantity against the parameter with most values.

    The figure is returned, and with a `path` saved. Given axes in `ax`, each gets a quantity.
    """
    if not len(sweep):
        raise InputError("The sweep has no points to draw.")
    data, settings = _Data.of(sweep), sweep.settings
    title = str(settings.get("map"))
    if isinstance(fixed := settings.get("fixed"), dict) and fixed:
        title += f" ({', '.join(f'{name} = {text}' for name, text in fixed.items())})"
    for key in _IN_TITLE:
        if settings.get(key) is not None:
            # An interval is a list of texts, whose quotation marks say nothing.
            title += f", {key} {settings[key]}".replace("'", "")
    others, curves = np.unique(data.values[:, 1:], axis=0, return_inverse=True)
    with canvas(path, 8, 1.6 + 3 * len(data.bounds), ax) as figure:
        if ax is None:
            figure.suptitle(label(title))
            ax = list(figure.subplots(len(data.bounds), squeeze=False, sharex=True)[:, 0])
        panels = np.ravel(np.array(ax, dtype=object))[: len(data.bounds)]
        for axes, quantity in zip(panels, data.bounds, strict=False):
            if len(others) > MAX_CURVES and len(data.names) == 2:
                _draw_map(axes, data, quantity)
            else:
                _draw_curves(axes, data, quantity, others, curves.ravel())
        panels[-1].set_xlabel(label(data.names[0]))
    return figure


def _draw_curves(axes: Axes, data: _Data, quantity: str, others: Floats, curves: Any) -> None:
    """A marker for each midpoint and a bar for each enclosure; lines only guide the eye."""
    x, (lower, upper) = data.values[:, 0], data.bounds[quantity].T
    middle, missing = (lower + upper) / 2, np.isnan(lower + upper)
    size = float(np.clip(40 / math.sqrt(len(x) / len(others)), 1, 4.5))
    for index, fixed in enumerate(others):
        rows = np.flatnonzero(curves == index)
        rows = rows[np.argsort(x[rows])]
        color = BLUE if len(others) == 1 else f"C{index % 10}"
        values = zip(data.names[1:], fixed, strict=True)
        name = label(", ".join(f"{name} = {value:.6g}" for name, value in values))
        shown = name if len(others) <= MAX_CURVES else ""
        axes.plot(x[rows], middle[rows], "o-", color=color, lw=0.6, ms=size, mew=0, label=shown)
        axes.vlines(x[rows], lower[rows], upper[rows], color=color, linewidth=1.2)
    if not missing.all():
        radius = np.nanmax(upper - lower) / 2
        # Floats cannot measure a radius much below the value itself.
        is_measured = radius > 1e-14 * np.nanmax(np.abs(middle))
        width = f"largest radius about {radius:.0e}" if is_measured else "too thin to see"
        axes.plot([], [], "|", color=BLUE, label=f"{(~missing).sum()} proved enclosures, {width}")
    if missing.any():
        style: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        caption = f"{missing.sum()} without an enclosure"
        caption += " of finite width" * bool((np.isnan(lower) != np.isnan(upper)).any())
        axes.plot(x[missing], np.zeros(missing.sum()), "x", color=RED, label=caption, **style)
    axes.set_ylabel(label(_SYMBOLS.get(quantity, quantity)))
    axes.legend(loc="best" if len(x) < 5000 else "upper left")


def _draw_map(axes: Axes, data: _Data, quantity: str) -> None:
    (xs, columns), (ys, rows) = (np.unique(each, return_inverse=True) for each in data.values.T)
    middle = data.bounds[quantity].mean(axis=1)
    if len(xs) * len(ys) > 16 * len(middle):
        # Runs over unrelated grids were added to one file.
        shades: Any = axes.scatter(data.values[:, 0], data.values[:, 1], c=middle, s=8)
    else:
        table = np.full((len(ys), len(xs)), np.nan)
        table[rows, columns] = middle
        shades = axes.pcolormesh(xs, ys, table, shading="nearest", rasterized=True)
    name = label(_SYMBOLS.get(quantity, quantity))
    axes.figure.colorbar(shades, ax=axes, label=f"{name}, midpoint (blank: no enclosure)")
    axes.set_ylabel(label(data.names[1]))
