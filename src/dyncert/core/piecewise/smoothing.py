"""Cut a formula at its kinks, jumps and singular points, and prove that it is defined.

Searches: `nearest_float` and `approximate` word messages, and choose which level to cut at first.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TypeAlias

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import compose, nodes, replace
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X, asin_by_roots, number
from dyncert.core.formulas.points import require_real, sign, simplest, whole_part
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds, subdivide
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.ends import End, has_floor, is_defined, is_entire, singular_ends
from dyncert.core.piecewise.expansions import MAX_REACH, expansion
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.poles import DigitPiece, Pole
from dyncert.core.piecewise.signs import Part, UndecidedSignError, strict_signs, weak_signs

#: For an end at which the argument u of a floor is unbounded: a pole, and floor(u) by its digit.
PoleFinder: TypeAlias = Callable[[End], tuple[Pole, Expression]]

_MAX_UNROLLED = 4096


def smooth_pieces(
    piece: Piece, domain: Domain, owner: str, poles: PoleFinder | None = None
) -> list[Piece]:
    """Pieces, in order, with the same values and no abs, step, where or floor.

    On each closed piece every denominator is nonzero, every argument of a logarithm is positive
    and every base of a fractional power is ≥ 0. With `poles` that holds inside each piece only,
    and a `DigitPiece` keeps one floor. `owner` is "map" or "observable", for messages.
    """
    cutter = _Cutter(domain, owner, poles)
    finished: list[Piece] = []
    pending: list[tuple[Piece, frozenset[Expression]]] = [(piece, frozenset())]
    while pending:
        checkpoint()
        current, settled = pending.pop()
        node = next((each for each in _doubtful(current) if each not in settled), None)
        if node is None:
            finished.append(current)
            continue
        try:
            parts = cutter.resolved(current, node)
            known = [
                settled | ({node} if part.formula == current.formula else set()) for part in parts
            ]
        except UndecidedSignError as failure:
            raise cutter.undecided(failure.near) from None
        except _NotYetError:
            assert isinstance(current, DigitPiece)
            if current.pole.first > _MAX_UNROLLED:
                raise cutter.undecided(nearest_float(current.pole.pole)) from None
            parts = current.unrolled(2 * current.pole.first)
            known = [settled] * len(parts)
        pending += reversed(list(zip(parts, known, strict=True)))
        cutter.require_few(len(finished) + len(pending))
    return finished


def signs(formula: Expression, piece: Piece, domain: Domain, owner: str) -> list[Part]:
    """Intervals that tile the piece, each with a side ±1 such that side·formula ≥ 0 inside it."""
    try:
        return weak_signs(formula, piece.left, piece.right)
    except UndecidedSignError as failure:
        raise _Cutter(domain, owner, None).undecided(failure.near) from None


class _NotYetError(Exception):
    """The sign on a `DigitPiece` is not decided until more of it is written out."""


def _doubtful(piece: Piece) -> Iterator[Expression]:
    """The nodes that need a proof, inner ones first. The sides of a `where` wait for it."""
    needed = {piece.formula}
    for node in reversed(nodes(piece.formula)):
        if node in needed and not node.is_constant:
            needed.update(node.arguments[:1] if node.operation == "where" else node.arguments)
    digit = piece.pole.digit if isinstance(piece, DigitPiece) else None
    for node in nodes(piece.formula):
        if node not in needed or node == digit:
            continue
        if node.is_constant:
            require_real(node)
        elif node.operation in (*_CUT, "divide", "log", "power"):
            yield node


_CUT = ("abs", "step", "where", "floor", "asin")


@attrs.frozen
class _Cutter:
    domain: Domain
    owner: str
    poles: PoleFinder | None

    def resolved(self, piece: Piece, node: Expression) -> list[Piece]:
        """Pieces on which the node is rewritten, or is defined. Its arguments are smooth."""
        first, last = node.arguments[0], node.arguments[-1]
        if node.operation == "floor":
            return self._floors(piece, node)
        if node.operation == "asin":
            if not has_floor(first) and _zero_near(1 - first**2, piece, is_positive=True) is None:
                return [piece]
            return [_with(piece, node, asin_by_roots(first))]
        if node.operation in _CUT:
            sides = {"abs": (first, -first), "step": (ONE, ZERO)}.get(node.operation)
            above, below = sides or node.arguments[1:]
            parts = self._signs(first, piece, is_strict=node.operation != "abs")
            return [
                _with(_on(piece, part), node, above if part.side > 0 else below) for part in parts
            ]
        if node.operation != "power":
            return self._nonzero(last, piece, is_positive=node.operation == "log")
        if simplest(last) != last:
            return [_with(piece, node, first ** simplest(last))]
        if last.rational is not None and last.value.denominator == 1:
            return [piece] if last.value > 0 else self._nonzero(first, piece, is_positive=False)
        if first.operation == "nonnegative":
            return [piece] if sign(last) == 1 else self._nonzero(first.arguments[0], piece, True)
        marked = Expression("nonnegative", (first,)) ** last
        pieces = self._nonnegative(first, piece)
        return [_with(each, node, _plain_power(node, each, marked)) for each in pieces]

    def _signs(self, formula: Expression, piece: Piece, is_strict: bool) -> list[Part]:
        if formula.is_constant and (side := sign(formula)) is not None:
            return [Part(piece.left, piece.right, side)]
        if not isinstance(piece, DigitPiece):
            return (strict_signs if is_strict else weak_signs)(formula, piece.left, piece.right)
        reach = Fraction(float_bounds(piece.right - piece.left)[1])
        pole = piece.pole
        found = expansion(formula, pole.pole, pole.side, reach) if reach <= MAX_REACH else None
        if found is None or found.leading.sign is None:
            raise _NotYetError
        return [Part(piece.left, piece.right, found.leading.sign)]

    def _nonnegative(self, formula: Expression, piece: Piece) -> list[Piece]:
        """Pieces on which formula ≥ 0, cut at its zeros if these can be found."""
        try:
            parts = self._signs(formula, piece, is_strict=True)
        except UndecidedSignError:
            parts = self._signs(formula, piece, is_strict=False)
        for part in parts:
            if part.side < 0:
                raise self._negative(formula, part)
        return [_on(piece, part) for part in parts]

    def _nonzero(self, formula: Expression, piece: Piece, is_positive: bool) -> list[Piece]:
        """Pieces inside which the formula does not vanish; without `poles`, nor at their ends."""
        try:
            parts = self._signs(formula, piece, is_strict=True)
        except UndecidedSignError as failure:
            raise self._unbounded(failure.near) from None
        for part in parts:
            if part.side == 0:
                raise InputError(f"The {self.owner} divides by zero, or takes its logarithm.")
            if part.side < 0 and is_positive:
                raise self._negative(formula, part)
        is_open = self.poles is not None or formula.is_constant
        if not is_open and (near := _zero_near(formula, piece, is_positive=False)) is not None:
            raise self._unbounded(near)
        return [_on(piece, part) for part in parts]

    def _floors(self, piece: Piece, node: Expression) -> list[Piece]:
        """Pieces on which the floor is a number, but for one at each pole of its argument."""
        (argument,) = node.arguments
        if isinstance(piece, DigitPiece):
            return [_with(piece, node, self._beside_digit(piece, argument))]
        left, right = piece.left, piece.right
        digits: dict[int, list[Piece]] = {1: [], -1: []}
        for end in singular_ends(argument, left, right):
            if self.poles is not None and is_unbounded(end):
                pole, level = self.poles(attrs.evolve(end, far=right if end.side > 0 else left))
                formula = replace(piece.formula, {node: level})
                digits[end.side] = [DigitPiece.of(pole, formula)]
                left, right = (pole.edge, right) if end.side > 0 else (left, pole.edge)
        steps = self._levels(argument, left, right) if left != right else ()
        inner = [_with(_on(piece, part), node, number(part.side)) for part in steps]
        return [*digits[1], *inner, *digits[-1]]

    def _beside_digit(self, piece: DigitPiece, argument: Expression) -> Expression:
        """floor(argument), where the digit of a pole is already in use."""
        level = floor_by_digit(argument, piece.pole)
        if level is not None:
            return level
        germ = End(argument, piece.pole.pole, piece.pole.side, ZERO).germ
        if germ is None or germ.limit is None:
            raise other_jumps(self.domain, self.owner, piece.pole.pole)
        level = number(whole_part(germ.limit))
        if self._signs(argument - level, piece, True)[0].side < 0:
            level -= 1
        for excess in (argument - level, level + 1 - argument):
            if self._signs(excess, piece, True)[0].side < 0:
                raise _NotYetError
        return level

    def _levels(self, formula: Expression, left: Expression, right: Expression) -> Iterator[Part]:
        """Parts, in order, whose `side` is floor(formula). Each cut halves the range of levels."""
        pending, count = [(left, right, -math.inf, math.inf)], 0
        while pending:
            start, stop, low, high = pending.pop()
            if high - low == 1:
                yield Part(start, stop, int(low))
                count += 1
                continue
            points = np.linspace(nearest_float(start), nearest_float(stop), 9)
            values = approximate(formula, points)
            finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
            self.require_few(count + len(pending) + np.ptp(finite))
            level = int(min(max(round(np.median(finite)), low + 1), high - 1))
            for part in reversed(strict_signs(formula, start, stop, number(level))):
                least, bound = (level, high) if part.side > 0 else (low, level)
                pending.append((part.left, part.right, least, bound))

    def require_few(self, pieces: float) -> None:
        if pieces > MAX_PIECES:
            raise InputError(
                f"The {self.owner} has more than {MAX_PIECES} pieces: that is the limit."
            )

    def undecided(self, near: float) -> HypothesisError:
        return HypothesisError(
            f"the {self.owner} has finitely many smooth pieces",
            "the sign under an abs, floor, case, root or log is undecided near "
            + self.domain.place(near),
            "Give the pieces on each side of that point separately.",
        )

    def _unbounded(self, near: float) -> HypothesisError:
        return HypothesisError(
            f"the {self.owner} is bounded",
            "it may be unbounded, since a denominator or the argument of a logarithm is zero "
            f"or nearly so at {self.domain.place(near)}",
            "If the singularity is removable, write the formula in another form.",
        )

    def _negative(self, formula: Expression, part: Part) -> Exception:
        middle = (part.left + part.right) / 2
        place = self.domain.place(nearest_float(middle))
        if sign(compose(formula, middle)) == -1:
            return InputError(
                f"The {self.owner} is not defined at {place}: it takes the logarithm or a "
                "fractional power of a negative number."
            )
        return HypothesisError(
            f"the {self.owner} is defined",
            f"the argument of a logarithm or fractional power may be negative near {place}",
            "If it is never negative, abs() around it changes nothing, and may help the proof.",
        )


def is_unbounded(end: End) -> bool:
    """Whether the end's formula is not proved bounded there."""
    if is_defined(end.formula, end.point):
        return False
    return end.germ is None or not end.germ.range().is_finite()


def floor_by_digit(argument: Expression, pole: Pole) -> Expression | None:
    """floor(argument) between the digit's jumps, if argument ∓ F is proved to be a whole number."""
    for side, level in ((1, pole.digit), (-1, -pole.digit - 1)):
        shift = pole.constant_value(argument - side * pole.lift)
        if shift is not None and shift.denominator == 1:
            return level + shift
    return None


def other_jumps(domain: Domain, owner: str, point: Expression) -> HypothesisError:
    return HypothesisError(
        f"the {owner} has finitely many smooth pieces",
        f"the jumps of a floor may gather at {domain.place(nearest_float(point))}",
        "They may gather only at a simple pole of F, where the map is F mod 1 or a map like "
        "Lüroth's, and only as the jumps of that same floor(F).",
    )


def _plain_power(node: Expression, piece: Piece, marked: Expression) -> Expression:
    """(c·tᵃ)ʳ as cʳ·tᵃʳ if that is a polynomial, as for √(4x²); otherwise `marked`.

    The base is analytic inside the piece, so an expansion with no remainder holds on all of it.
    """
    base, exponent = node.arguments
    for end in singular_ends(marked, piece.left, piece.right) if is_entire(base) else ():
        germ = attrs.evolve(end, formula=base).germ
        if germ is not None and germ.rest is None and len(germ.exact) == 1:
            ((order, scale),) = germ.exact
            degree = simplest(order.power * exponent)
            if degree.rational is not None and degree.value.denominator == 1:
                return simplest(scale**exponent) * (end.side * (X - end.point)) ** degree
    return marked


def _on(piece: Piece, part: Part) -> Piece:
    return attrs.evolve(piece, left=part.left, right=part.right)


def _with(piece: Piece, node: Expression, other: Expression) -> Piece:
    return attrs.evolve(piece, formula=replace(piece.formula, {node: other}))


def _zero_near(formula: Expression, piece: Piece, is_positive: bool) -> float | None:
    """None if the formula is proved nonzero, or positive, on the closed piece."""

    def is_apart(boxes: Intervals) -> Mask:
        values = enclose_intervals(formula, boxes)
        return (values.lower if is_positive else values.mignitude) > 0

    return subdivide(piece.left, piece.right, is_apart).failure
