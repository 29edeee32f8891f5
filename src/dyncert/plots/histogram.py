"""The histogram of Birkhoff averages, under the normal curve of the certified σ²."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING

import numpy as np

from dyncert.core.arithmetic.rounding import Floats
from dyncert.plots.canvas import GREY, PALE_BLUE, RED, canvas, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from dyncert.simulation.running import Simulation


def plot_simulation(
    simulation: Simulation, path: str | os.PathLike[str] | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw the averages and the normal curve of variance σ²/length, as `plot_result` does."""
    proved = simulation.certified.enclosures if simulation.certified else {}
    if "variance" in proved:
        mean, variance = (float(proved[name].midpoint) for name in ("mean", "variance"))
        source, color, dashes = "certified", RED, "-"
    else:
        mean, variance = simulation.mean.estimate, simulation.variance.estimate
        source, color, dashes = "estimated", GREY, "--"
    length, edges = simulation.length, bin_edges(simulation.averages)
    with canvas(path, 6.4, 4.4, ax) as figure:
        axes = figure.subplots() if ax is None else ax
        axes.set_title(label(simulation.subject, 70))
        heights, _ = np.histogram(simulation.averages, edges, density=True)
        sample = f"{simulation.orbits} simulated orbits (not a proof)"
        axes.stairs(heights, edges, fill=True, color=PALE_BLUE, label=sample)
        spread = math.sqrt(variance / length)
        # For a coboundary σ² = 0, and the curve would be a spike that hides the histogram.
        if spread > (edges[-1] - edges[0]) / 100:
            z = np.linspace(-4.5, 4.5, 301)
            curve = np.exp(-z * z / 2) / (spread * math.sqrt(2 * math.pi))
            caption = f"normal, variance σ²/{length}, {source} σ² ≈ {variance:.4g}"
            axes.plot(mean + spread * z, curve, label=caption, color=color, linestyle=dashes)
        else:
            caption = f"mean; {source} σ² ≈ {variance:.2g}"
            axes.axvline(mean, ymax=0.8, label=caption, color=color, linestyle=dashes)
        axes.set(xlabel=f"average over an orbit of length {length}", ylabel="probability density")
        axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
        axes.legend(loc="upper left")
    return figure


def bin_edges(averages: Floats) -> Floats:
    """Equal bins. An indicator's averages lie on a lattice, and each bin gets as many sites."""
    low, high = float(averages.min()), float(averages.max())
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        margin = 0.03 * max(abs(low), 1.0)
        return np.linspace(low - margin, low + margin, 4)
    count = min(80, max(8, round(2 * len(averages) ** (1 / 3))))
    shares = np.unique(np.round((averages - low) / (high - low), 9))
    sites = round(1 / np.diff(shares).min())
    if sites > 100 * count or np.abs(shares * sites - np.round(shares * sites)).max() > 0.01:
        return np.linspace(low, high, count + 1)
    stride = max(1, round(sites / count))
    spacing, bins = (high - low) / sites, sites // stride + 1
    return np.linspace(low - spacing / 2, low + spacing * (bins * stride - 0.5), bins + 1)
