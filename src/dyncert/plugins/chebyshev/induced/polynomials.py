"""Piecewise polynomials on the base of a tower (docs/proofs/induced.md)."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import pairwise

import attrs
from flint import arb, arb_poly

from dyncert.core.arithmetic.balls import magnitude, total
from dyncert.core.arithmetic.interpolation import power_form
from dyncert.core.systems.induced.candidates import Germ, InducedCandidate
from dyncert.core.systems.induced.discs import Disc


def average(series: Sequence[arb]) -> arb:
    """The mean of Σ a_k·T_k over [−1, 1]."""
    return total(series[order] / (1 - order * order) for order in range(0, len(series), 2))


@attrs.frozen(slots=False, eq=False)
class Polynomial:
    """Σ series[k]·T_k(s), where t = center + half·s."""

    center: arb
    half: arb
    series: Sequence[arb]

    @cached_property
    def powers(self) -> arb_poly:
        return power_form(self.series)

    @cached_property
    def _absolute(self) -> arb_poly:
        return arb_poly([abs(term) for term in self.series])

    def __call__(self, t: arb) -> arb:
        return self.powers((t - self.center) / self.half)

    def bound(self, disc: Disc) -> arb:
        """Σ|a_k|·ρᵏ, for an ellipse E_ρ that holds the disc; on it |T_k| ≤ ρᵏ."""
        offset = abs(disc.center - self.center) / self.half
        axis = magnitude(offset.max(arb(1)) + disc.radius / self.half)
        rho = axis + (axis * axis - 1).nonnegative_part().sqrt()
        return magnitude(self._absolute(rho))


@attrs.frozen(eq=False)
class Polynomials(InducedCandidate):
    """pieces[i] between edges[i] and edges[i + 1]. The edges are exact, and rise from 0 to 1."""

    edges: Sequence[arb]
    pieces: Sequence[Polynomial]

    def __attrs_post_init__(self) -> None:
        rises = all(left.is_exact() and left < right for left, right in pairwise(self.edges))
        if not (rises and self.edges[0] == 0 and self.edges[-1] == 1):
            raise ValueError("The edges must be exact, and rise from 0 to 1.")

    @staticmethod
    def of(edges: Sequence[arb], series: Sequence[Sequence[arb]]) -> Polynomials:
        pieces = [
            Polynomial((left + right) / 2, (right - left) / 2, terms)
            for (left, right), terms in zip(pairwise(edges), series, strict=True)
        ]
        return Polynomials(edges, pieces)

    @staticmethod
    def constant(level: int) -> Polynomials:
        return Polynomials.of([arb(0), arb(1)], [[arb(level)]])

    def meeting(self, low: arb, high: arb) -> Sequence[Polynomial]:
        """The pieces that meet [low, high], whose ends are exact. The outer ones have no end."""
        last = len(self.pieces)
        first = bisect_left(self.edges, low, 1, last) - 1
        return self.pieces[first : bisect_right(self.edges, high, 1, last)]

    def integral(self) -> arb:
        return total(2 * piece.half * average(piece.series) for piece in self.pieces)

    def bounds(self) -> tuple[arb, arb]:
        """a₀ ± Σ_{k≥1} |a_k|."""
        ranges = [(piece.series[0], total(map(abs, piece.series[1:]))) for piece in self.pieces]
        return (
            reduce(arb.min, (middle - spread for middle, spread in ranges)).lower(),
            reduce(arb.max, (middle + spread for middle, spread in ranges)).upper(),
        )

    def variation(self) -> arb:
        """V T_k = 2k, and the jumps at the edges are added."""
        inside = total(
            2 * order * abs(term)
            for piece in self.pieces
            for order, term in enumerate(piece.series)
        )
        jumps = total(
            abs(before.powers(arb(1)) - after.powers(arb(-1)))
            for before, after in pairwise(self.pieces)
        )
        return magnitude(inside + jumps)

    def germ(self, low: arb, high: arb) -> Germ:
        piece, *others = self.meeting(low, high)
        if not others:
            return Germ(piece.powers, piece.center, piece.half, arb(0))
        anywhere = arb.union(*self.bounds())
        return Germ(arb_poly([anywhere.mid()]), arb(0), arb(1), anywhere.rad())

    def __call__(self, t: arb) -> arb:
        if len(self.pieces) == 1:
            return self.pieces[0](t)
        if not t.is_finite():
            return t
        return reduce(arb.union, (piece(t) for piece in self.meeting(t.lower(), t.upper())))
