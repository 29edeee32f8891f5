"""Piecewise polynomial candidates, for maps and observables that are piecewise analytic."""

from dyncert.plugins.chebyshev.search.discretization import Chebyshev

__all__ = ["Chebyshev"]
