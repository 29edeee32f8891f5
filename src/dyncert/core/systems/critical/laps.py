"""Cut a map at its critical points, exactly (docs/proofs/critical.md, "Laps").

Searches: `simple_points` proposes critical points, at which T′ = 0 is then proved. `nearest_float`
words messages.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.expression import ONE, ZERO, Expression, number
from dyncert.core.formulas.points import compare, ordered, preimage, sign, simplest, whole_part
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds, subdivide
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.piecewise.smoothing import smooth_pieces
from dyncert.core.problem.statement import Statement
from dyncert.core.systems.critical.search import simple_points

MAX_LAPS = 256
_MAX_ORDER = 8


class LapEnd(NamedTuple):
    point: Expression
    #: The limit of T from inside the lap.
    image: Expression
    #: The least k ≥ 1 with T⁽ᵏ⁾(point) ≠ 0, or 0 if that is unknown.
    order: int


@attrs.frozen
class Lap:
    """T = formula is monotone between the ends. If their orders are known, T′ ≠ 0 inside."""

    formula: Expression
    start: LapEnd
    stop: LapEnd
    increasing: bool
    #: The whole number that was taken off the lift.
    jump: int = 0

    @property
    def ends(self) -> tuple[LapEnd, LapEnd]:
        return self.start, self.stop


def differentiated(formula: Expression, times: int) -> Expression:
    return derivative(differentiated(formula, times - 1)) if times else formula


def laps_of(statement: Statement) -> tuple[Lap, ...]:
    """Laps that tile I = [0, 1] in order, with T(I) ⊂ I proved."""
    domain, laps = statement.domain, list[Lap]()
    for given in domain.tile(statement.branches(), Branch, overhang=False):
        domain.require_modulus(given)
        rescaled = Piece(given.left, given.right, domain.to_unit(given.formula))
        for piece in smooth_pieces(rescaled, domain, "map"):
            for lap in _monotone(piece, domain):
                laps += _wrapped(lap, domain) if given.mod_one else [_inside(lap, domain)]
                _require_few(len(laps))
    return tuple(laps)


def _require_few(count: int) -> None:
    if count > MAX_LAPS:
        raise InputError(f"A map with critical points may have {MAX_LAPS} laps: that is the limit.")


def _monotone(piece: Piece, domain: Domain) -> Iterator[Lap]:
    formula = piece.formula
    zeros = [] if derivative(formula).is_constant else _zeros(derivative(formula), piece, domain)
    _require_few(len(zeros))
    cuts = [piece.left]
    for zero in zeros:
        if ordered(cuts[-1], zero.point) < 0 and ordered(zero.point, piece.right) < 0:
            cuts.append(zero.point)
    is_known = all(zero.order for zero in zeros)
    ends = [
        LapEnd(cut, simplest(compose(formula, cut)), _order(formula, cut) if is_known else 0)
        for cut in [*cuts, piece.right]
    ]
    for start, stop in pairwise(ends):
        yield Lap(formula, start, stop, ordered(start.image, stop.image) <= 0)


def _order(formula: Expression, point: Expression) -> int:
    for order in range(1, _MAX_ORDER + 1):
        try:
            found = sign(compose(differentiated(formula, order), point))
        except InputError:
            return 0
        if found != 0:
            return 0 if found is None else order
    return 0


class _Zero(NamedTuple):
    """A zero of f of the given order, and the only one in [lower, upper].

    With order 0 it is an end of the piece, and f is only known to keep its sign there.
    """

    point: Expression
    order: int
    lower: float = math.inf
    upper: float = -math.inf


def _zeros(
    formula: Expression, piece: Piece, domain: Domain, may_be_vague: bool = True
) -> list[_Zero]:
    """Every zero of the formula on the piece, in order. Only a vague one has order 0."""
    slope, multiple = derivative(formula), list[_Zero]()

    def is_settled(boxes: Intervals) -> Mask:
        settled = enclose_intervals(formula, boxes).mignitude > 0
        for zero in multiple:
            settled |= (zero.lower <= boxes.lower) & (boxes.upper <= zero.upper)
        return settled

    def is_simple(boxes: Intervals) -> Mask:
        checkpoint()
        is_finite = enclose_intervals(formula, boxes).magnitude < math.inf
        return is_settled(boxes) | (is_finite & (enclose_intervals(slope, boxes).mignitude > 0))

    while (found := subdivide(piece.left, piece.right, is_simple, 16)).failure is not None:
        trials = (
            _multiple(formula, at, piece) for at in simple_points(found.failure, piece, domain)
        )
        zero = next((each for each in trials if each and each not in multiple), None)
        if zero is None or not (zero.order or may_be_vague):
            raise HypothesisError(
                "the critical points can be located",
                f"T′ and T″ may both vanish near {domain.place(found.failure)}",
                "If that point is known exactly, give the pieces on each side of it separately.",
            )
        multiple.append(zero)
    boxes = found.points.between()
    slopes, settled = enclose_intervals(slope, boxes), is_settled(boxes)
    inner = (number(Fraction(point)) for point in found.points.lower[1:-1].tolist())
    zeros = list(multiple)
    for box, (left, right) in enumerate(pairwise([piece.left, *inner, piece.right])):
        if not settled[box]:
            least = Fraction(float(slopes[box].mignitude)) * (1 if slopes.lower[box] > 0 else -1)
            if ordered(compose(formula, left), ZERO) * ordered(compose(formula, right), ZERO) <= 0:
                zeros.append(_Zero(preimage(formula, left, right, least, ZERO), 1))
    zeros.sort(key=lambda zero: float_bounds(zero.point))
    for before, after in pairwise(zeros):
        if ordered(before.point, after.point) > 0:
            raise InputError("Two critical points are too close together to be told apart.")
    return zeros


def _multiple(formula: Expression, point: Expression, piece: Piece) -> _Zero | None:
    """By Taylor's theorem, a zero of order k is alone in any interval on which f⁽ᵏ⁾ ≠ 0."""
    sides = {compare(piece.left, point), compare(point, piece.right)}
    try:
        if not sides <= {-1, 0}:
            return None
        order = _order(formula, point) if sign(compose(formula, point)) == 0 else 0
    except InputError:
        order = 0
    lower, upper = float_bounds(point)
    first, last = float_bounds(piece.left)[0], float_bounds(piece.right)[1]
    for power in range(3, 40):
        reach = (last - first) / 2**power
        ends = np.clip([lower - reach, upper + reach], first, last)
        near = Intervals.at(ends).between()
        image = enclose_intervals(differentiated(formula, order), near)
        if order:
            is_alone = image.mignitude[0] > 0 and image.magnitude[0] < math.inf
        else:
            is_alone = 0 in sides and image.keeps_sign[0]
        if is_alone:
            return _Zero(point, order, near.lower[0], near.upper[0])
    return None


def _inside(lap: Lap, domain: Domain) -> Lap:
    for end in lap.ends:
        if ordered(end.image, ZERO) < 0 or ordered(end.image, ONE) > 0:
            raise InputError(
                f"The map takes the value {nearest_float(domain.from_unit(end.image)):.12g} at "
                f"{domain.place(nearest_float(end.point))}, outside its interval "
                f"[{domain.left!s}, {domain.right!s}]. Is a closing mod 1 missing?"
            )
    return lap


def _wrapped(lap: Lap, domain: Domain) -> Iterator[Lap]:
    """The laps of a lift mod 1: it is cut wherever it crosses an integer."""
    low, high = (end.image for end in lap.ends[:: 1 if lap.increasing else -1])
    first, last = whole_part(low), -whole_part(-high)
    _require_few(last - first)
    piece, cuts = Piece(lap.start.point, lap.stop.point, lap.formula), []
    for level in range(first + 1, last):
        (point, *_) = (zero.point for zero in _zeros(lap.formula - level, piece, domain, False))
        cuts.append(LapEnd(point, number(level), min(lap.start.order, lap.stop.order, 1)))
    step = 1 if lap.increasing else -1
    jumps = range(first, max(last, first + 1))[::step]
    for jump, ends in zip(jumps, pairwise([lap.start, *cuts[::step], lap.stop]), strict=True):
        start, stop = (end._replace(image=simplest(end.image - jump)) for end in ends)
        yield Lap(lap.formula - jump, start, stop, lap.increasing, jump)
