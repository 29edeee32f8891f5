"""Pictures of results, simulations and sweeps, for a notebook or as PNG, SVG or PDF."""

from dyncert.plots.canvas import require_plottable
from dyncert.plots.curve import plot_sweep
from dyncert.plots.histogram import plot_simulation
from dyncert.plots.result import plot_result

__all__ = ["plot_result", "plot_simulation", "plot_sweep", "require_plottable"]
