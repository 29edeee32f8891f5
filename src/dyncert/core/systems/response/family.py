"""How a map and an observable move with a parameter c ("Families" in docs/proofs/response.md).

Everything is on I = [0, 1]. What is decided of a formula with the symbol c holds for all c near
its value. The results no longer hold the symbol.

Searches: `nearest_float` only words messages.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import attrs

from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import all_nodes, at_value, compose, derivative, partial
from dyncert.core.formulas.expression import ONE, ZERO, Expression, number
from dyncert.core.formulas.points import compare, sign, whole_part
from dyncert.core.formulas.search import nearest_float
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.piecewise.smoothing import smooth_pieces
from dyncert.core.problem.statement import Family
from dyncert.core.systems.response.smoothness import is_smooth
from dyncert.core.systems.weighted.analytic import require_analytic

ONTO = "every branch is onto"
CIRCLE = "a C² map of the circle"
FIXED = "the map does not depend on the parameter"
_NOISE = "With --noise 'gaussian(S)' a smooth family has a response, but that is another problem."


@attrs.frozen
class MapMotion:
    """`kind` holds for all c near its value. With T′ signed, a = 1/T′ and Y = ∂T/∂c / T′."""

    kind: str
    contraction: PiecewiseFunction
    velocity: PiecewiseFunction

    @staticmethod
    def of(family: Family, domain: Domain, may_be_fixed: bool = True) -> MapMotion:
        symbol = family.parameter
        if may_be_fixed and not _depends(family.branches, symbol):
            return MapMotion(FIXED, PiecewiseFunction.constant(0), PiecewiseFunction.constant(0))
        pieces: list[Piece] = []
        for given in domain.tile(family.branches, Branch, overhang=False):
            domain.require_modulus(given)
            rescaled = Piece(given.left, given.right, domain.to_unit(given.formula))
            parts = _regular(smooth_pieces(rescaled, domain, "map"), symbol, domain, "map")
            for part in () if given.mod_one else parts:
                _require_inside(part, domain)
            pieces += parts
        return MapMotion(
            _kind(pieces, domain),
            _at_value(pieces, lambda formula: 1 / derivative(formula)),
            _at_value(pieces, lambda formula: partial(formula, symbol) / derivative(formula)),
        )


@attrs.frozen
class ObservableMotion:
    """∂ψ/∂c, and each break e that moves, with e′·(ψ(e−) − ψ(e+))."""

    change: PiecewiseFunction
    breaks: tuple[tuple[Expression, Expression], ...]

    @staticmethod
    def of(family: Family, domain: Domain) -> ObservableMotion:
        symbol = family.parameter
        if not _depends(family.pieces, symbol):
            return ObservableMotion(PiecewiseFunction.constant(0), ())
        tiles = domain.tile(family.pieces, Piece, overhang=True)
        smooth = (part for tile in tiles for part in smooth_pieces(tile, domain, "observable"))
        pieces = _regular(PiecewiseFunction(smooth).pieces, symbol, domain, "observable")
        breaks = []
        for before, after in pairwise(pieces):
            point = before.right
            jump = compose(before.formula, point) - compose(after.formula, point)
            flux = at_value(partial(point, symbol) * jump)
            if sign(flux) != 0:
                breaks.append((at_value(point), flux))
        change = _at_value(pieces, lambda formula: partial(formula, symbol))
        return ObservableMotion(change, tuple(breaks))


def _depends(pieces: Iterable[Piece], symbol: Expression) -> bool:
    formulas = (each for piece in pieces for each in attrs.astuple(piece, recurse=False))
    return any(isinstance(each, Expression) and symbol in all_nodes(each) for each in formulas)


def _at_value(
    pieces: Iterable[Piece], transform: Callable[[Expression], Expression]
) -> PiecewiseFunction:
    return PiecewiseFunction(
        Piece(at_value(piece.left), at_value(piece.right), at_value(transform(piece.formula)))
        for piece in pieces
    )


def _regular(
    pieces: Sequence[Piece], symbol: Expression, domain: Domain, owner: str
) -> Sequence[Piece]:
    """The pieces, once each is proved to have positive length and to be analytic in (x, c)."""
    for piece in pieces:
        parts = piece.left, piece.right, piece.formula
        if compare(piece.left, piece.right) != -1 or not all(is_smooth(p, symbol) for p in parts):
            raise HypothesisError(
                f"the {owner} is smooth in the parameter",
                "a piece may appear, or have a kink in the parameter, near "
                + domain.place(nearest_float(piece.left)),
                "A nearby value of the parameter might do, but that is another problem.",
            )
    require_analytic(pieces, domain, owner, "The response needs that of what moves.")
    return pieces


def _require_inside(piece: Piece, domain: Domain) -> None:
    for point in (piece.left, piece.right):
        image = compose(piece.formula, point)
        if compare(image, ZERO) not in (0, 1) or compare(image, ONE) not in (0, -1):
            raise HypothesisError(
                "T maps the interval into itself for all nearby parameters",
                f"its value at {domain.place(nearest_float(point))} may leave",
                _NOISE,
            )


def _is_whole(point: Expression) -> bool:
    return compare(point, number(whole_part(at_value(point) + "1/2"))) == 0


def _is_joined(before: Piece, after: Piece) -> bool:
    """Whether the lifts differ by a whole number there, and have the same T′ and T″."""
    first, second = before.formula, after.formula
    if not _is_whole(compose(first, before.right) - compose(second, after.left)):
        return False
    for _ in range(2):
        first, second = derivative(first), derivative(second)
        if compare(compose(first, before.right), compose(second, after.left)) != 0:
            return False
    return True


def _kind(pieces: Sequence[Piece], domain: Domain) -> str:
    corners = [pair for pair in pairwise(pieces) if not _is_joined(*pair)]
    ends = [(pieces[0], ZERO), (pieces[-1], ONE)]
    ends += [(piece, before.right) for before, after in corners for piece in (before, after)]
    loose = [point for piece, point in ends if not _is_whole(compose(piece.formula, point))]
    if not loose:
        return ONTO
    if not corners and _is_joined(pieces[-1], pieces[0]):
        return CIRCLE
    raise HypothesisError(
        "for all nearby parameters, every branch is onto or T is a C² map of the circle",
        f"the branch that ends at {domain.place(nearest_float(loose[0]))} may fall short of an "
        "end of the interval",
        f"The mean then often has no derivative. {_NOISE}",
    )
