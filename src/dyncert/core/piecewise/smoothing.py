"""Cut a formula at its kinks and jumps, and prove that it is defined.

Searches: `nearest_float` only words a message.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import compose, derivative, nodes, replace
from dyncert.core.formulas.expression import ONE, ZERO, Expression, number
from dyncert.core.formulas.points import preimage, require_real, sign, simplest
from dyncert.core.formulas.ranges import enclose_intervals, subdivide
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.pieces import Piece


def smooth_pieces(piece: Piece, domain: Domain, owner: str) -> list[Piece]:
    """Pieces, in order, with the same values and no abs or step.

    On each closed piece every denominator is nonzero, every argument of a logarithm is positive
    and every base of a fractional power is ≥ 0. `owner` is "map" or "observable", for messages.
    """
    finished: list[Piece] = []
    pending = [piece]
    while pending:
        checkpoint()
        current = pending.pop()
        parts = _resolve_innermost(current, domain, owner)
        if parts is None:
            finished.append(current)
        else:
            pending += reversed(parts)
        if len(finished) + len(pending) > MAX_PIECES:
            raise InputError(f"The {owner} has more than {MAX_PIECES} pieces: that is the limit.")
    return finished


def _resolve_innermost(piece: Piece, domain: Domain, owner: str) -> list[Piece] | None:
    """The piece with its innermost doubtful node rewritten; None if there is none left."""
    for node in nodes(piece.formula):
        if node.is_constant:
            require_real(node)
        elif node.operation in ("abs", "step"):
            (argument,) = node.arguments
            above, below = (argument, -argument) if node.operation == "abs" else (ONE, ZERO)
            return [
                Piece(left, right, replace(piece.formula, {node: above if side > 0 else below}))
                for left, right, side in _signs(argument, piece, domain, owner)
            ]
        elif node.operation == "divide":
            _require_nonzero(node.arguments[1], piece, domain, owner)
        elif node.operation == "log":
            _require_nonnegative(node.arguments[0], piece, domain, owner)
            _require_nonzero(node.arguments[0], piece, domain, owner)
        elif node.operation == "power":
            base, exponent = node.arguments
            if simplest(exponent) != exponent:
                plain = replace(piece.formula, {node: base ** simplest(exponent)})
                return [Piece(piece.left, piece.right, plain)]
            if sign(exponent) != 1:
                _require_nonzero(base, piece, domain, owner)
            is_whole = exponent.rational is not None and exponent.value.denominator == 1
            if not is_whole and base.operation != "nonnegative":
                _require_nonnegative(base, piece, domain, owner)
                marked = Expression("nonnegative", (base,)) ** exponent
                return [Piece(piece.left, piece.right, replace(piece.formula, {node: marked}))]
    return None


def _signs(
    formula: Expression, piece: Piece, domain: Domain, owner: str
) -> list[tuple[Expression, Expression, int]]:
    """Intervals that tile the piece, each with a side ±1 such that side·formula ≥ 0 inside it."""
    slope = derivative(formula)

    def is_simple(boxes: Intervals) -> Mask:
        monotone = enclose_intervals(slope, boxes).mignitude > 0
        return enclose_intervals(formula, boxes).keeps_sign | monotone

    found = subdivide(piece.left, piece.right, is_simple)
    if found.failure is not None:
        raise HypothesisError(
            f"the {owner} has finitely many smooth pieces",
            f"the sign under an abs, root or log is undecided near {domain.place(found.failure)}",
            "Give the pieces on each side of that point separately.",
        )
    boxes = found.points.between()
    values, slopes = enclose_intervals(formula, boxes), enclose_intervals(slope, boxes)
    inner = (number(Fraction(point)) for point in found.points.lower[1:-1].tolist())
    parts: list[tuple[Expression, Expression, int]] = []
    for box, (left, right) in enumerate(pairwise([piece.left, *inner, piece.right])):
        if values.lower[box] >= 0 or values.upper[box] <= 0:
            cut, side = left, 1 if values.lower[box] >= 0 else -1
        else:
            side = 1 if slopes.lower[box] > 0 else -1
            least = side * Fraction(float(slopes[box].mignitude))
            cut = preimage(formula, left, right, least, ZERO)
        for part in ((left, cut, -side), (cut, right, side)):
            if parts and parts[-1][2] == part[2]:
                parts[-1] = (parts[-1][0], *part[1:])
            elif part[0] != part[1]:
                parts.append(part)
    return parts


def _require_nonnegative(formula: Expression, piece: Piece, domain: Domain, owner: str) -> None:
    for left, right, side in _signs(formula, piece, domain, owner):
        if side < 0:
            middle = (left + right) / 2
            place = domain.place(nearest_float(middle))
            if sign(compose(formula, middle)) == -1:
                raise InputError(
                    f"The {owner} is not defined at {place}: it takes the logarithm or a "
                    "fractional power of a negative number."
                )
            raise HypothesisError(
                f"the {owner} is defined",
                f"the argument of a logarithm or fractional power may be negative near {place}",
                "Put that argument inside abs().",
            )


def _require_nonzero(formula: Expression, piece: Piece, domain: Domain, owner: str) -> None:
    if formula.is_constant and sign(formula) in (-1, 1):
        return
    found = subdivide(
        piece.left, piece.right, lambda boxes: enclose_intervals(formula, boxes).mignitude > 0
    )
    if found.failure is not None:
        raise HypothesisError(
            f"the {owner} is bounded",
            "it may be unbounded, since a denominator or the argument of a logarithm is zero "
            f"or nearly so at {domain.place(found.failure)}",
            "Move the singularity off the interval, as in log(x + 1/100), or write a removable "
            "one in another form.",
        )
