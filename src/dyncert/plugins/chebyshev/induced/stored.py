"""Read the piecewise polynomials in pickles of release 0.1, which were Chebyshev series."""

from __future__ import annotations

from typing import Any

from flint import ctx

from dyncert.core.arithmetic.interpolation import power_form
from dyncert.plugins.chebyshev import polynomials
from dyncert.plugins.chebyshev.induced import polynomials as induced
from dyncert.plugins.chebyshev.points import Point
from dyncert.plugins.chebyshev.segments import Segment


class Polynomial:
    """Its state is `center`, `half` and `series`."""


class Polynomials(induced.Polynomials):
    def __setstate__(self, state: dict[str, Any]) -> None:
        """The coefficients stay balls, so that this is the very function that was stored."""
        pieces = []
        for old in state["pieces"]:
            with ctx.workprec(max(term.bits() for term in old.series) + 2 * len(old.series) + 64):
                segment = Segment(old.center, old.half)
                pieces.append(polynomials.Polynomial(segment, power_form(old.series)))
        vars(self).update(breaks=tuple(map(Point, state["edges"])), pieces=tuple(pieces))
        object.__setattr__(self, "__class__", induced.Polynomials)
