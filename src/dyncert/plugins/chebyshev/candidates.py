"""Piecewise polynomials as candidates (docs/proofs/chebyshev.md).

Searches: the discs of a `DiscSearch` are checked where they are used, and `integration` picks
one, with a precision.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import pairwise

import attrs
from flint import arb, arb_poly, ctx

from dyncert.core.arithmetic.balls import largest, magnitude, total
from dyncert.core.interfaces.discretizations import Candidate
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.poles import DigitPiece
from dyncert.plugins.chebyshev.digits import digit_integral
from dyncert.plugins.chebyshev.integrands import Integrand
from dyncert.plugins.chebyshev.points import Point
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.search.guesses import DiscSearch, integration
from dyncert.plugins.chebyshev.segments import Segment, locate, meeting

_UNIT = arb(0, 1)


@attrs.frozen(slots=False, eq=False, init=False)
class PiecewisePolynomial(Candidate):
    """`pieces[i]` between `breaks[i]` and `breaks[i + 1]`, which its segment contains."""

    breaks: tuple[Point, ...]
    pieces: tuple[Polynomial, ...]

    def __init__(self, breaks: Sequence[Point], powers: Iterable[arb_poly]) -> None:
        """The candidate with these polynomials, each in the local coordinate of its piece."""
        gaps = list(pairwise(point.ball for point in breaks))
        if not (gaps[0][0] == 0 and gaps[-1][1] == 1 and all(a < b for a, b in gaps)):
            raise ValueError("The break points must increase from 0 to 1.")
        exact = (arb_poly([entry.mid() for entry in form.coeffs()]) for form in powers)
        pieces = (
            Polynomial(Segment.around(*gap), form) for gap, form in zip(gaps, exact, strict=True)
        )
        self.__attrs_init__(tuple(breaks), tuple(pieces))

    @cached_property
    def edges(self) -> list[arb]:
        return [point.ball for point in self.breaks]

    @cached_property
    def sup_norm(self) -> arb:
        return largest(piece.sup_norm for piece in self.pieces)

    def derivative(self) -> PiecewisePolynomial:
        """A candidate near the derivative on each piece."""
        slopes = (piece.powers.derivative() * (1 / piece.segment.half) for piece in self.pieces)
        return PiecewisePolynomial(self.breaks, slopes)

    def piece_at(self, x: arb) -> Polynomial | None:
        """The polynomial that certainly applies at every point of the ball, if there is one."""
        index = locate(self.edges, x)
        return None if index is None else self.pieces[index]

    def integral(self, weight: PiecewiseFunction) -> arb:
        """The sum over the intersections of its pieces with the weight's."""
        search, precision = integration(weight, len(self.pieces))
        with ctx.workprec(precision):
            return self._integral(weight, search)

    def _integral(self, weight: PiecewiseFunction, search: DiscSearch) -> arb:
        result = arb(0)
        pieces = list(weight.pieces)
        while pieces:
            part = pieces.pop()
            if isinstance(part, DigitPiece):
                summed, listed = digit_integral(
                    part, weight.norm_on, self.edges, self.pieces, search.bits
                )
                result, pieces = result + summed, pieces + listed
                continue
            integrand = Integrand(part, weight.norm_on)
            start, stop = integrand.start, integrand.stop
            for index in meeting(self.edges, start, stop):
                left, right = self.edges[index : index + 2]
                left = left if start <= left else start if left <= start else left.max(start)
                right = right if right <= stop else stop if stop <= right else right.min(stop)
                result += self.pieces[index].integral(integrand, left, right, search)
        return result

    def variation(self) -> arb:
        """The variation inside the pieces, plus the jumps between them."""
        inside = total(piece.variation for piece in self.pieces)
        jumps = total(
            magnitude(_at(before, edge) - _at(after, edge))
            for (before, after), edge in zip(pairwise(self.pieces), self.edges[1:-1], strict=True)
        )
        return magnitude(inside + jumps)

    def __call__(self, x: arb) -> arb:
        pieces = (self.pieces[index] for index in meeting(self.edges, x, x) if x.is_finite())
        places = ((piece, piece.segment.local(x)) for piece in pieces)
        values = [piece.powers(t.intersection(_UNIT)) for piece, t in places if t.overlaps(_UNIT)]
        return reduce(arb.union, values) if values else arb("nan")


def _at(piece: Polynomial, x: arb) -> arb:
    result: arb = piece.powers(piece.segment.local(x))
    return result
