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
class Depths:
    """The weight below a break b inside the tail: on (0, b) it is `series`."""

    edge: arb
    series: Series
    #: ≥ |φ| on (b, 1]
    sup_above: arb


@attrs.frozen(eq=False)
class Weight:
    """Level 0 is Δ and the others lie to its left, so a break at c never falls inside a level.

    On the tail it is `series`, but for the `depths`, if it has any.
    """

    function: PiecewiseFunction
    on_base: tuple[Span, ...]
    off_base: tuple[Span, ...]
    series: Series
    depths: Depths | None = None

    @staticmethod
    def of(function: PiecewiseFunction, tail: Tail) -> Weight:
        edge = tail.tower.neutral.end
        spans = [Span(piece, value(piece.left), value(piece.right)) for piece in function.pieces]
        on_base = tuple(span for span in spans if not precedes(span.piece.right, edge))
        off_base = tuple(span for span in spans if not precedes(edge, span.piece.left))
        count = max(index for index, span in enumerate(off_base) if not span.left >= tail.reach)
        top = off_base[count]
        series, depths = tail.expansion(top.piece.formula), None
        if not series.remainder.is_finite() or (count and not 0 < top.left < tail.reach):
            series = _range(function, tail.reach, tail)
        elif count:
            below = tail.expansion(off_base[0].piece.formula)
            if count > 1 or not below.remainder.is_finite():
                below = _range(function, top.left, tail)
            above = [Piece(0, top.piece.left, 0), *function.pieces[count:]]
            depths = Depths(top.left, below, PiecewiseFunction(above).sup_norm)
        return Weight(function, on_base, off_base, series, depths)

    @property
    def sup_above(self) -> arb:
        """A bound on the weight everywhere above its depths."""
        return self.function.sup_norm if self.depths is None else self.depths.sup_above

    def meeting(self, level: int, low: arb, high: arb) -> list[Span]:
        """The pieces that may hold more than a point of the part [low, high] of a level."""
        spans = self.off_base if level else self.on_base
        return [span for span in spans if not (span.right <= low or span.left >= high)]

    def __call__(self, level: int, x: arb) -> arb:
        """A ball containing the function at almost every point of x in that level."""
        spans = self.off_base if level else self.on_base
        near = (span for span in spans if not (span.right < x or span.left > x))
        found = reduce(arb.union, (enclose(span.piece.formula, x) for span in near))
        return found if found.is_finite() else self.function(x)


def _range(function: PiecewiseFunction, reach: arb, tail: Tail) -> Series:
    """The function on [0, reach], known only by its values there."""
    near, anywhere = function(arb(0).union(reach).nonnegative_part()), arb.union(*function.bounds)
    return Series.constant(near if near.rad() < anywhere.rad() else anywhere, tail.terms)
