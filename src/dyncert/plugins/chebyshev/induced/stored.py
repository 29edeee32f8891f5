"""The classes that pickles of release 0.1 name."""

from dyncert.plugins.chebyshev.induced.polynomials import Polynomial, Polynomials

__all__ = ["Polynomial", "Polynomials"]
