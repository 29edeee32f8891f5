"""What the branches of a map and the pieces of an observable both promise."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, zip_longest
from typing import TypeVar

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.parameters import declared
from dyncert.core.piecewise.domain import MAX_PIECES
from dyncert.core.piecewise.pieces import Piece
from dyncert.testing.check import ConformanceError

_Piece = TypeVar("_Piece", bound=Piece)


def listed(pieces: Iterable[_Piece]) -> list[_Piece]:
    """The pieces, cut short just past the limit in case they never end."""
    found = list(islice(pieces, MAX_PIECES + 1))
    for piece in found:
        if not isinstance(piece, Piece):
            raise InputError(f"Expected a Branch or Piece, not {type(piece).__name__}.")
    return found


def describe(piece: Piece | None) -> str:
    return "nothing" if piece is None else f"{piece.formula!s} on [{piece.left!s}, {piece.right!s}]"


def require_exact(pieces: Sequence[Piece]) -> None:
    """The core refuses an inexact float, but cannot see one inside Fraction() or str()."""
    for piece in pieces:
        for literal in _literals([piece.left, piece.right, piece.formula]):
            if _is_rounded(literal):
                raise ConformanceError(
                    f"{describe(piece)} holds the number {float(literal)!r} to just the 53 bits of "
                    'a float. Write it exactly, as in "1/10" or dyncert.sqrt(2).'
                )


def _literals(pending: list[Expression]) -> Iterator[Fraction]:
    seen = set()
    while pending:
        node = pending.pop()
        if id(node) not in seen:
            seen.add(id(node))
            if node.rational is not None:
                yield node.value
            elif node.operation not in ("preimage", "root"):
                pending += node.arguments


def _is_rounded(value: Fraction) -> bool:
    """Whether this is a float with a full mantissa, or the decimal that one prints as."""
    if value.denominator == 1 or not 1e-300 < abs(value) < 1e300:
        return False
    # Few bits are set in a deliberate 1 + 2^-50, or clear in 1 − 2^-50.
    bits = abs(value.numerator).bit_length()
    is_full = bits > 44 and 4 < value.numerator.bit_count() < bits - 4
    is_decimal = Fraction(repr(float(value))) == value
    digits = repr(float(value)).partition("e")[0].replace(".", "").lstrip("-0")
    is_long = len(digits) > 14 and digits.count("0") < 10 and digits.count("9") < 10
    return (is_full and Fraction(float(value)) == value) or (is_decimal and is_long)


def require_repeatable(first: Sequence[Piece], again: Callable[[], Iterable[Piece]]) -> None:
    for before, after in zip_longest(first, listed(again())):
        if before != after:
            raise ConformanceError(
                f"One call gave {describe(before)}, and the next {describe(after)}. A result "
                "would state another problem than the one that was proved."
            )


def require_help(plugin: object) -> None:
    for name, _, help in declared(type(plugin)):
        if not help.strip():
            raise ConformanceError(f'--{name} has no help: write parameter(default, "Its use.").')
