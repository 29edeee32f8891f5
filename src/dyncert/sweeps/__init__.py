"""One problem at many values of its parameters, proved in parallel and stored line by line."""

from dyncert.sweeps.points import Point
from dyncert.sweeps.running import sweep
from dyncert.sweeps.store import Sweep, read_sweep

__all__ = ["Point", "Sweep", "read_sweep", "sweep"]
