"""The former place of `core/formulas/arrays.py`."""

from dyncert.core.formulas.arrays import as_balls, enclose_each, midpoints

__all__ = ["as_balls", "enclose_each", "midpoints"]
