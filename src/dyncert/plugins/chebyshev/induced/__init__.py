"""Piecewise polynomials for a map with a neutral fixed point."""
