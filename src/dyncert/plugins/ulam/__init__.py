"""Ulam's discretisation: step functions on equal cells."""

from dyncert.plugins.ulam.search.discretization import Ulam

__all__ = ["Ulam"]
