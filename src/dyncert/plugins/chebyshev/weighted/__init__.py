"""Piecewise polynomial eigenfunctions of weighted operators (docs/proofs/weighted.md)."""

from dyncert.plugins.chebyshev.weighted.discretization import WeightedChebyshev


def counterpart() -> WeightedChebyshev:
    return WeightedChebyshev()
