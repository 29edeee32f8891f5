"""Piecewise polynomials on the base of a tower (docs/proofs/induced.md)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from flint import arb, arb_poly

from dyncert.core.arithmetic.balls import INFINITY
from dyncert.core.arithmetic.interpolation import power_form
from dyncert.core.systems.induced.candidates import Germ, InducedCandidate
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Point
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.segments import meeting


class Polynomials(PiecewisePolynomial, InducedCandidate):
    @staticmethod
    def of(edges: Sequence[arb], series: Sequence[Sequence[arb]]) -> Polynomials:
        """About Σ series[i][k]·T_k between edges i and i + 1."""
        return Polynomials([Point(edge) for edge in edges], map(power_form, series))

    @staticmethod
    def constant(level: int) -> Polynomials:
        return Polynomials.of([arb(0), arb(1)], [[arb(level)]])

    def meeting(self, low: arb, high: arb) -> Sequence[Polynomial]:
        """The pieces that may meet [low, high]."""
        return [self.pieces[index] for index in meeting(self.edges, low, high)]

    def bounds(self) -> tuple[arb, arb]:
        ranges = [piece.values(piece.segment) for piece in self.pieces]
        if not all(each.is_finite() for each in ranges):
            return -INFINITY, INFINITY
        return min(each.lower() for each in ranges), max(each.upper() for each in ranges)

    def germ(self, low: arb, high: arb) -> Germ:
        piece, *others = self.meeting(low, high)
        if not others:
            return Germ(piece.powers, piece.segment.center, piece.segment.half, arb(0))
        near = reduce(arb.union, (each.values(each.segment) for each in (piece, *others)))
        return Germ(arb_poly([near.mid()]), arb(0), arb(1), near.rad())
