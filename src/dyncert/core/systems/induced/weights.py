"""An observable as the tower sees it (docs/proofs/induced.md)."""

from __future__ import annotations

from functools import reduce

import attrs
from flint import arb

from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.points import precedes
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.systems.induced.series import Series
from dyncert.core.systems.induced.tail import Tail


@attrs.frozen(eq=False)
class Span:
    """A piece, with balls for its ends."""

    piece: Piece
    left: arb
    right: arb


@attrs.frozen(eq=False)
class Weight:
    """Level 0 is Δ and the others lie to its left, so a break at c never falls inside a level."""

    function: PiecewiseFunction
    on_base: tuple[Span, ...]
    off_base: tuple[Span, ...]
    series: Series

    @staticmethod
    def of(function: PiecewiseFunction, tail: Tail) -> Weight:
        edge = tail.tower.neutral.end
        spans = [Span(piece, value(piece.left), value(piece.right)) for piece in function.pieces]
        on_base = tuple(span for span in spans if not precedes(span.piece.right, edge))
        off_base = tuple(span for span in spans if not precedes(edge, span.piece.left))
        first, *others = (span for span in off_base if not span.left >= tail.reach)
        series = None if others else tail.expansion(first.piece.formula)
        if series is None or not series.remainder.is_finite():
            series = Series.constant(_range(function, tail.reach), tail.terms)
        return Weight(function, on_base, off_base, series)

    def meeting(self, level: int, low: arb, high: arb) -> list[Span]:
        """The pieces that may hold more than a point of the part [low, high] of a level."""
        spans = self.off_base if level else self.on_base
        return [span for span in spans if not (span.right <= low or span.left >= high)]

    def __call__(self, level: int, x: arb) -> arb:
        """A ball containing the function at almost every point of x in that level."""
        spans = self.off_base if level else self.on_base
        near = (span for span in spans if not (span.right < x or span.left > x))
        return reduce(arb.union, (enclose(span.piece.formula, x) for span in near))


def _range(function: PiecewiseFunction, reach: arb) -> arb:
    """A ball containing the function's values on [0, reach]."""
    near, anywhere = function(arb(0).union(reach).nonnegative_part()), arb.union(*function.bounds)
    return near if near.rad() < anywhere.rad() else anywhere
