"""The range and variation of a function, piece by piece (docs/proofs/singular.md).

Searches: any `monotone_mesh` that runs from end to end is sound. `nearest_float` words a message.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise

import attrs
import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.balls import ball, float_above, float_below, largest, magnitude, total
from dyncert.core.arithmetic.intervals import down, up
from dyncert.core.arithmetic.rounding import rounded_up
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.ends import End, is_defined, singular_ends
from dyncert.core.piecewise.envelopes import Envelope
from dyncert.core.piecewise.expansions import Expansion, expansion
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.poles import DigitPiece
from dyncert.core.piecewise.search import monotone_mesh
from dyncert.core.piecewise.terms import NoExpansionError

BOUNDED_VARIATION = "the observable has bounded variation"


@attrs.frozen(eq=False)
class Extent:
    """On an interval, lower ≤ f ≤ upper and Vf ≤ variation. At its ends f tends into the balls."""

    lower: float
    upper: float
    variation: float
    start: arb
    end: arb

    @property
    def is_finite(self) -> bool:
        return all(map(math.isfinite, (self.lower, self.upper, self.variation)))


_ZERO = Extent(0.0, 0.0, 0.0, arb(0), arb(0))
_UNKNOWN = Extent(-math.inf, math.inf, math.inf, arb("nan"), arb("nan"))


@attrs.frozen(eq=False)
class Core:
    """The function that is 0 on the zones of `envelopes`, and f elsewhere, has these bounds."""

    lower: arb
    upper: arb
    variation: arb
    envelopes: tuple[Envelope, ...]

    @staticmethod
    def of(pieces: Iterable[Piece]) -> Core:
        parts: list[Extent] = []
        envelopes: list[Envelope] = []
        for piece in pieces:
            try:
                found, rough = _extents(piece)
            except NoExpansionError:  # Two exponents could not be compared.
                found, rough = [_UNKNOWN], []
            if not all(extent.is_finite for extent in found):
                raise HypothesisError(
                    BOUNDED_VARIATION,
                    "no bound below 1e308, and no singularity like a power or a logarithm, was "
                    f"found between the fractions {nearest_float(piece.left):.6g} and "
                    f"{nearest_float(piece.right):.6g} of the way along the interval",
                    "If it is only large, divide it by a constant c; σ² is then divided by c².",
                )
            parts += found
            envelopes += rough
        with ctx.workprec(128):
            inside = total(arb(part.variation) for part in parts)
            jumps = total(magnitude(before.end - after.start) for before, after in pairwise(parts))
            lower, upper = min(part.lower for part in parts), max(part.upper for part in parts)
            return Core(arb(lower), arb(upper), magnitude(inside + jumps), tuple(envelopes))

    def norm_on(self, x: arb) -> arb:
        """A bound ≥ ∫|f| over x ∩ I."""
        width = 2 * x.rad()
        bound = width * largest([self.lower, self.upper])
        for envelope in self.envelopes:
            distance = envelope.side * (x - value(envelope.point))
            if distance > 0:
                bound += width * abs(envelope.size.coefficient) * _beyond(envelope, distance)
            elif not distance <= 0:
                bound += envelope.mass(distance.upper())
        return magnitude(bound)


def _beyond(envelope: Envelope, distance: arb) -> arb:
    """The envelope's order at its largest on the part of the zone at this distance."""
    nearest = distance.lower()
    return arb(0) if nearest > ball(envelope.outer) else envelope.size.order.at(nearest)


def _extents(piece: Piece) -> tuple[list[Extent], list[Envelope]]:
    """Extents, in order, of the function that is 0 on the envelopes' zones and f elsewhere."""
    checkpoint()
    with ctx.workprec(128):
        if isinstance(piece, DigitPiece):
            return _with_digit(piece)
        ends = singular_ends(piece.formula, piece.left, piece.right)
        if all(is_defined(piece.formula, end.point) for end in ends):
            whole = _continuous(piece)
            if whole.is_finite or not ends:
                return [whole], []
        span, beside, envelopes = [piece.left, piece.right], dict[int, list[Extent]](), []
        for end in ends:
            if (tame := _tame(end)) is not None:
                reach, beside[end.side] = tame[0], [tame[1]]
            elif (envelope := Envelope.at(end)) is not None:
                reach, beside[end.side] = envelope.inner, [_ZERO]
                envelopes.append(envelope)
            else:
                return [_UNKNOWN], []
            span[end.side < 0] = end.inside(reach)
        middle = _continuous(Piece(span[0], span[1], piece.formula))
        return [*beside.get(1, ()), middle, *beside.get(-1, ())], envelopes


def _with_digit(piece: DigitPiece) -> tuple[list[Extent], list[Envelope]]:
    for doublings in range(12):
        parts = piece.unrolled(piece.pole.first << doublings)
        (rest,) = (part for part in parts if isinstance(part, DigitPiece))
        if (envelope := Envelope.on(rest)) is not None:
            return [_ZERO if part is rest else _continuous(part) for part in parts], [envelope]
    return [_UNKNOWN], []


def _tame(end: End) -> tuple[Fraction, Extent] | None:
    """A reach on which f has a limit, and is monotone or has an integrable derivative."""
    limit = None if end.germ is None else end.germ.limit
    if limit is None:
        return None

    def is_usable(slope: Expansion) -> bool:
        return slope.leading.sign is not None or slope.leading.integral(slope.reach) < 2**-8

    found = end.beside(derivative(end.formula), is_usable)
    if found is None or expansion(end.formula, end.point, end.side, found[0]) is None:
        return None
    reach, slope = found[0], found[1].leading
    near, far = value(limit), enclose(end.formula, value(end.inside(reach)))
    change = slope.integral(reach) if slope.sign is None else magnitude(far - near)
    values = [near, far] if slope.sign else [near - change, near + change]
    lower, upper = min(map(float_below, values)), max(map(float_above, values))
    start, stop = (near, far)[:: end.side]
    return reach, Extent(lower, upper, float_above(change), start, stop)


def _continuous(piece: Piece) -> Extent:
    """On a box where f′ keeps its sign Vf is the change of f, and on any it is ≤ width·sup|f′|."""
    if piece.formula.is_constant:
        level = value(piece.formula)
        return Extent(*float_bounds(piece.formula), 0.0, level, level)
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
    return Extent(
        float(np.maximum(lower, direct.lower).min()),
        float(np.minimum(upper, direct.upper).max()),
        variation,
        enclose(piece.formula, value(piece.left)),
        enclose(piece.formula, value(piece.right)),
    )
