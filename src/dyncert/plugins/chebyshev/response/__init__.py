"""What piecewise polynomials add for the response (docs/proofs/response.md)."""

from dyncert.plugins.chebyshev.response.discretization import ResponseChebyshev


def counterpart() -> ResponseChebyshev:
    return ResponseChebyshev()
