"""Cut a formula at its kinks, jumps and singular points, and prove that it is defined.

Searches: `nearest_float` only words a message.
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import nodes
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X, asin_by_roots
from dyncert.core.formulas.points import compare, require_real, sign, simplest
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.conditions import Conditions, NotYetError, rewritten, within, zero_near
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.ends import has_floor, is_entire, singular_ends
from dyncert.core.piecewise.floors import PoleFinder, floor_pieces
from dyncert.core.piecewise.gathering import collected
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.piecewise.poles import DigitPiece
from dyncert.core.piecewise.signs import Part, UndecidedSignError, weak_signs

_MAX_UNROLLED = 4096


def smooth_pieces(
    piece: Piece, domain: Domain, owner: str, poles: PoleFinder | None = None
) -> list[Piece]:
    """Pieces, in order, with the same values and no abs, step, where or floor.

    On each closed piece every denominator is nonzero, every argument of a logarithm is positive
    and every base of a fractional power is ≥ 0. With `poles` that holds inside each piece only,
    and a `DigitPiece` keeps one floor. `owner` is "map" or "observable", for messages.
    """
    conditions = Conditions(domain, owner, is_open=poles is not None)
    finished: list[Piece] = []
    pending: list[tuple[Piece, frozenset[Expression]]] = [(piece, frozenset())]
    while pending:
        checkpoint()
        current, settled = pending.pop()
        try:
            node = next((each for each in _doubtful(current) if each not in settled), None)
            if node is None:
                finished.append(current)
                continue
            parts = (
                floor_pieces(current, node, conditions, poles)
                if node.operation == "floor"
                else _resolved(current, node, conditions)
            )
            known = [
                settled | ({node} if part.formula == current.formula else set()) for part in parts
            ]
        except UndecidedSignError as failure:
            raise conditions.undecided(failure.near) from None
        except InputError:
            if compare(current.left, current.right) is not None:
                raise
            # A piece that may be empty shows no fault of the formula.
            raise conditions.undecided(nearest_float(current.left)) from None
        except NotYetError:
            assert isinstance(current, DigitPiece)
            if current.pole.first > _MAX_UNROLLED:
                raise conditions.undecided(nearest_float(current.pole.pole)) from None
            parts = current.unrolled(2 * current.pole.first)
            known = [settled] * len(parts)
        pending += reversed(list(zip(parts, known, strict=True)))
        conditions.require_few(len(finished) + len(pending))
    return finished


def signs(formula: Expression, piece: Piece, domain: Domain, owner: str) -> list[Part]:
    """Intervals that tile the piece, each with a side ±1 such that side·formula ≥ 0 inside it."""
    try:
        return weak_signs(formula, piece.left, piece.right)
    except UndecidedSignError as failure:
        raise Conditions(domain, owner, False).undecided(failure.near) from None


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


def _resolved(piece: Piece, node: Expression, conditions: Conditions) -> list[Piece]:
    """Pieces on which the node is rewritten, or is defined. Its arguments are smooth."""
    first, last = node.arguments[0], node.arguments[-1]
    if node.operation == "asin":
        if not has_floor(first) and zero_near(1 - first**2, piece, is_positive=True) is None:
            return [piece]
        return [rewritten(piece, node, asin_by_roots(first))]
    if node.operation in _CUT:
        sides = {"abs": (first, -first), "step": (ONE, ZERO)}.get(node.operation)
        above, below = sides or node.arguments[1:]
        parts = conditions.signs(first, piece, is_strict=node.operation != "abs")
        return [
            rewritten(within(piece, part), node, above if part.side > 0 else below)
            for part in parts
        ]
    if node.operation != "power":
        return conditions.nonzero(last, piece, is_positive=node.operation == "log")
    if simplest(last) != last:
        return [rewritten(piece, node, first ** simplest(last))]
    if last.rational is not None and last.value.denominator == 1:
        return [piece] if last.value > 0 else conditions.nonzero(first, piece, is_positive=False)
    # As for max(u, 0) where u < 0, whose terms cancel and leave no sign to find.
    if (plain := collected(first)).is_constant:
        return [rewritten(piece, first, plain)]
    if first.operation == "nonnegative":
        return [piece] if sign(last) == 1 else conditions.nonzero(first.arguments[0], piece, True)
    marked = Expression("nonnegative", (first,)) ** last
    pieces = conditions.nonnegative(first, piece)
    return [rewritten(each, node, _plain_power(node, each, marked)) for each in pieces]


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
