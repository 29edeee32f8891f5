"""The certifier that follows each cell's mass until all have covered a common set."""

from dyncert.plugins.covering.certifier import Covering

__all__ = ["Covering"]
