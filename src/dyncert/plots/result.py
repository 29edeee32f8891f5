"""The picture of a result: the map, then its density, correlations and resonances."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.results.result import Result
from dyncert.plots.canvas import BLUE, GREY, PALE_BLUE, RED, canvas, label
from dyncert.plots.density import draw_density
from dyncert.plots.graph import draw_cycle, draw_graph

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_result(
    result: Result,
    path: str | os.PathLike[str] | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Draw the map, and its density, correlations and resonances where the result has them.

    The figure is returned, and with a `path` saved as .png, .svg or .pdf. Given fewer axes in `ax`
    than there are panels, the last panels are drawn: so one gets the most particular.
    """
    panels: list[tuple[Callable[[Axes, Result], None], float]] = [(_draw_map, 2)]
    if result._density is not None:
        panels.append((draw_density, 3))
    if hasattr(result, "correlations"):
        panels.append((_draw_decay, 3))
    if hasattr(result, "resonances"):
        panels.append((_draw_resonances, 2.4))
    widths = [width for _, width in panels]
    with canvas(path, 0.8 + 1.65 * sum(widths), 3.9, ax) as figure, own_context():
        if ax is None:
            figure.suptitle(label(result.statement, round(18 * sum(widths))))
            ax = list(figure.subplots(1, len(panels), width_ratios=widths, squeeze=False)[0])
        given = list(np.ravel(np.array(ax, dtype=object)))
        for axes, (draw, _) in zip(given, panels[-len(given) :], strict=False):
            draw(axes, result)
    return figure


def _draw_map(axes: Axes, result: Result) -> None:
    draw_graph(axes, result.statement)
    facts = result.hypotheses.facts
    if "cycle_through" in facts:
        start = float(str(facts["cycle_through"]).strip("[]").split(",")[0])
        draw_cycle(axes, result.statement, start, int(facts["period"]))


def _draw_decay(axes: Axes, result: Result) -> None:
    """|C(n)| on a logarithmic scale. An enclosure that holds 0 gives only a bound from above."""
    found = result.correlations
    kinds: list[tuple[str, Callable[[Any], bool], dict[str, Any]]] = [
        ("proved positive", lambda c: c.lower > 0, {"marker": "o", "color": BLUE}),
        ("proved negative", lambda c: c.upper < 0, {"marker": "o", "color": RED, "mfc": "white"}),
        ("at most this", lambda c: 0 in c, {"marker": "v", "color": GREY}),
    ]
    for caption, applies, style in kinds:
        sizes = {lag: abs(each) for lag, each in found.items() if applies(each)}
        if sizes:
            lower, upper = np.array([(each.lower, each.upper) for each in sizes.values()], float).T
            axes.plot(list(sizes), upper, linestyle="", markersize=4.5, label=caption, **style)
            axes.vlines(list(sizes), np.where(lower > 0, lower, upper), upper, color=style["color"])
    if any(each.lower or each.upper for each in found.values()):
        axes.set_yscale("log")
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="lag n", ylabel="|C(n)|", title="the decay of correlations")
    axes.legend(loc="upper right")


def _draw_resonances(axes: Axes, result: Result) -> None:
    spectrum, circle = result.resonances, np.exp(2j * np.pi * np.linspace(0, 1, 241))
    rest = float(spectrum.rest_below) * circle
    axes.plot(circle.real, circle.imag, color=GREY, linewidth=0.8)
    axes.fill(rest.real, rest.imag, color=PALE_BLUE, linewidth=0, label="the rest of the spectrum")
    real, imaginary = ([getattr(each, part) for each in spectrum] for part in ("real", "imag"))
    (x, width), (y, height) = (
        np.array([(each.midpoint, each.radius) for each in part], float).reshape(-1, 2).T
        for part in (real, imaginary)
    )
    axes.errorbar(x, y, height, width, "o", color=BLUE, markersize=4, label="proved eigenvalues")
    axes.set(xlabel="Re λ", ylabel="Im λ", title="the resonances", aspect="equal")
    axes.set_ylim(-1.1, 1.5)
    axes.legend(loc="upper center")
