"""Pictures of results, simulations and sweeps, as PNG, SVG or PDF. They need no display."""

from dyncert.plots.canvas import require_plottable
from dyncert.plots.curve import plot_sweep
from dyncert.plots.density import plot_result
from dyncert.plots.histogram import plot_simulation

__all__ = ["plot_result", "plot_simulation", "plot_sweep", "require_plottable"]
