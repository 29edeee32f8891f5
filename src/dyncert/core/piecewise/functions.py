"""Piecewise smooth functions on I = [0, 1], with proved range and variation.

Searches: any `monotone_mesh` that runs from end to end is sound. `approximate` and `nearest_float`
serve only messages and the method `approximate`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.balls import float_above, largest, magnitude, total
from dyncert.core.arithmetic.intervals import down, up
from dyncert.core.arithmetic.rounding import Floats, rounded_up
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import ONE, ZERO, Expression, Number, constant
from dyncert.core.formulas.points import ordered, precedes
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.search import monotone_mesh
from dyncert.core.piecewise.smoothing import smooth_pieces


def _joined(pieces: Iterable[Piece]) -> tuple[Piece, ...]:
    joined: list[Piece] = []
    for piece in pieces:
        if joined and joined[-1].formula == piece.formula:
            joined[-1] = Piece(joined[-1].left, piece.right, piece.formula)
        else:
            joined.append(piece)
    return tuple(joined)


@attrs.frozen(slots=False)
class PiecewiseFunction:
    """Pieces that tile I in order, each continuous on its closure. A piece may be empty."""

    pieces: tuple[Piece, ...] = attrs.field(converter=_joined)

    @staticmethod
    def of(pieces: Iterable[Piece], domain: tuple[Number, Number] = (0, 1)) -> PiecewiseFunction:
        """The function on I given by pieces in the coordinates of `domain`."""
        interval = Domain.of(domain)
        tiles = interval.tile(pieces, Piece, overhang=True)
        parts = (part for tile in tiles for part in smooth_pieces(tile, interval, "observable"))
        return PiecewiseFunction(parts)

    @staticmethod
    def constant(level: Number) -> PiecewiseFunction:
        return PiecewiseFunction([Piece(ZERO, ONE, constant(level))])

    @cached_property
    def _extents(self) -> list[_Extent]:
        extents = [_extent(piece) for piece in self.pieces]
        for piece, extent in zip(self.pieces, extents, strict=True):
            if not all(map(math.isfinite, attrs.astuple(extent))):
                raise HypothesisError(
                    "the observable has bounded variation",
                    "no bound below 1e308 was found between the fractions "
                    f"{nearest_float(piece.left):.6g} and {nearest_float(piece.right):.6g} "
                    "of the way along the interval",
                    "Rescale the observable, or split it where its slope is unbounded.",
                )
        return extents

    @cached_property
    def bounds(self) -> tuple[arb, arb]:
        """Exact numbers with lower ≤ f ≤ upper."""
        lower = min(extent.lower for extent in self._extents)
        return arb(lower), arb(max(extent.upper for extent in self._extents))

    @cached_property
    def sup_norm(self) -> arb:
        """A bound ≥ sup |f|."""
        return largest(self.bounds)

    @cached_property
    def oscillation(self) -> arb:
        """A bound ≥ sup f − inf f."""
        return magnitude(self.bounds[1] - self.bounds[0]).min(self.variation)

    @cached_property
    def variation(self) -> arb:
        """A bound ≥ Vf: the variation inside the pieces, plus the jumps between them."""
        with ctx.workprec(128):
            inside = total(arb(extent.variation) for extent in self._extents)
            jumps = total(
                magnitude(_at(before, before.right) - _at(after, before.right))
                for before, after in pairwise(self.pieces)
            )
            return magnitude(inside + jumps)

    def shifted(self, level: Fraction) -> PiecewiseFunction:
        """f − level."""
        return self._transformed(lambda formula: formula - level)

    def squared(self) -> PiecewiseFunction:
        return self._transformed(lambda formula: formula**2)

    def _transformed(self, transform: Callable[[Expression], Expression]) -> PiecewiseFunction:
        return PiecewiseFunction(
            Piece(piece.left, piece.right, transform(piece.formula)) for piece in self.pieces
        )

    def __add__(self, other: PiecewiseFunction) -> PiecewiseFunction:
        return self._combined(other, operator.add)

    def __sub__(self, other: PiecewiseFunction) -> PiecewiseFunction:
        return self._combined(other, operator.sub)

    def _combined(
        self, other: PiecewiseFunction, combine: Callable[[Expression, Expression], Expression]
    ) -> PiecewiseFunction:
        first, second = list(reversed(self.pieces)), list(reversed(other.pieces))
        pieces, left = [], ZERO
        while first and second:
            mine, theirs = first[-1], second[-1]
            mine_ends = len(second) == 1 or precedes(mine.right, theirs.right)
            theirs_ends = len(first) == 1 or precedes(theirs.right, mine.right)
            if not (mine_ends or theirs_ends):
                ordered(mine.right, theirs.right)
            right = mine.right if mine_ends else theirs.right
            pieces.append(Piece(left, right, combine(mine.formula, theirs.formula)))
            left = right
            first, second = first[: len(first) - mine_ends], second[: len(second) - theirs_ends]
        return PiecewiseFunction(pieces)

    def __call__(self, x: arb) -> arb:
        """A ball containing both one-sided limits at every point of x ∩ I, which is not empty."""
        result: arb | None = None
        for piece in self.pieces:
            span = value(piece.left).union(value(piece.right))
            if span.overlaps(x):
                image = enclose(piece.formula, span.intersection(x))
                result = image if result is None else result.union(image)
        return arb("nan") if result is None else result

    def approximate(self, x: Floats) -> Floats:
        """The function on an array, with no bound on the error. Never part of a proof."""
        owner = np.searchsorted(
            [nearest_float(piece.left) for piece in self.pieces[1:]], x, "right"
        )
        values = np.empty(np.shape(x))
        for index in np.unique(owner):
            values[owner == index] = approximate(self.pieces[index].formula, x[owner == index])
        return values


def _at(piece: Piece, point: Expression) -> arb:
    return enclose(piece.formula, value(point))


@attrs.frozen
class _Extent:
    """On one piece, lower ≤ f ≤ upper and Vf ≤ variation."""

    lower: float
    upper: float
    variation: float


def _extent(piece: Piece) -> _Extent:
    """On a box where f′ keeps its sign Vf is the change of f, and on any it is ≤ width·sup|f′|."""
    checkpoint()
    if piece.formula.is_constant:
        return _Extent(*float_bounds(piece.formula), 0.0)
    slope = derivative(piece.formula)
    with np.errstate(all="ignore"):
        points = monotone_mesh(piece)
        boxes = points.between()
        slopes, values = enclose_intervals(slope, boxes), enclose_intervals(piece.formula, points)
        by_slope = up(slopes.magnitude * up(boxes.upper - boxes.lower))
        change = np.where(slopes.keeps_sign, (values[1:] - values[:-1]).magnitude, np.inf)
        variation = rounded_up(float(np.minimum(by_slope, change).sum()), len(boxes))
        overshoot = np.where(slopes.keeps_sign, 0.0, by_slope)
        direct = enclose_intervals(piece.formula, boxes)
        lower = down(np.minimum(values.lower[1:], values.lower[:-1]) - overshoot)
        upper = up(np.maximum(values.upper[1:], values.upper[:-1]) + overshoot)
    return _Extent(
        float(np.maximum(lower, direct.lower).min()),
        float(np.minimum(upper, direct.upper).max()),
        variation if math.isfinite(variation) else _variation_by_parts(piece),
    )


def _variation_by_parts(piece: Piece) -> float:
    """V(f + g) ≤ Vf + Vg and V(fg) ≤ ‖f‖∞Vg + ‖g‖∞Vf, for where infinite slopes meet."""
    operation = piece.formula.operation
    if operation not in ("add", "negate", "multiply"):
        return math.inf
    parts = [_extent(Piece(piece.left, piece.right, part)) for part in piece.formula.arguments]
    factors = [
        arb(max(-part.lower, part.upper)) if operation == "multiply" else arb(1)
        for part in reversed(parts)
    ]
    terms = zip(parts, factors, strict=True)
    return float_above(total(arb(part.variation) * factor for part, factor in terms))
