"""Arithmetic on intervals with rational or infinite ends. Each result holds every exact result.

An infinite end may be attained, as by a rate that is +∞. Then ∞ − ∞ may be anything, and 0·∞ is 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

from flint import arb, ctx

from dyncert.core.arithmetic.balls import ball, fraction, log2, own_context
from dyncert.core.errors import InputError

End = Fraction | float
Span = tuple[End, End]

#: Digits that are kept of a width, and of a value whose width is zero.
_WIDTH_DIGITS = 6
_POINT_DIGITS = 40
#: Beyond this, exp is bounded by its value here, and by 0 or ∞.
_LARGEST_EXPONENT = Fraction(10**5)


def _is_infinite(end: End) -> bool:
    return isinstance(end, float)


def span(given: Any) -> Span | None:
    """An interval that holds a number; None for anything else.

    A float may stand for its binary value, for the decimal that it prints as, or for a number such
    as π that it is nearest to. The interval holds all three.
    """
    if isinstance(given, float):
        if math.isnan(given):
            raise InputError("nan is not a number.")
        if math.isinf(given):
            return float(given), float(given)
        exact, shown = Fraction(given), Fraction(repr(float(given)))
        half = Fraction(0) if exact == shown else Fraction(math.ulp(given)) / 2
        return exact - half, exact + half
    if isinstance(given, Rational):
        given = Fraction(int(given.numerator), int(given.denominator))
    if isinstance(given, Fraction | Decimal | str):
        return Fraction(given), Fraction(given)
    if isinstance(given, arb) and given.is_finite():
        return fraction(given) - fraction(given.rad()), fraction(given) + fraction(given.rad())
    return None


def rounded(ends: Span) -> tuple[Any, Any]:
    """A slightly wider interval, whose ends are finite decimals or infinite."""
    finite = [end for end in ends if isinstance(end, Fraction)]
    width = finite[-1] - finite[0] if finite else Fraction(0)

    def outward(end: End, toward: Callable[[Fraction], int]) -> End:
        if not isinstance(end, Fraction) or not end:
            return end
        # An end that is far nearer to 0 than the width keeps its sign, and its leading digits.
        scale = min(width, abs(end)) if width else abs(end)
        digits = _WIDTH_DIGITS if width else _POINT_DIGITS + end.denominator.bit_length() // 3
        unit: Fraction = Fraction(10) ** (math.floor(log2(scale) * math.log10(2)) + 1 - digits)
        return toward(end / unit) * unit

    return outward(ends[0], math.floor), outward(ends[1], math.ceil)


def negative(x: Span) -> Span:
    return -x[1], -x[0]


def absolute(x: Span) -> Span:
    return max(x[0], -x[1], Fraction(0)), max(-x[0], x[1])


def add(x: Span, y: Span) -> Span:
    def plus(first: End, second: End, outer: float) -> End:
        infinite = [end for end in (first, second) if _is_infinite(end)]
        return outer if outer in infinite else infinite[0] if infinite else first + second

    return plus(x[0], y[0], -math.inf), plus(x[1], y[1], math.inf)


def subtract(x: Span, y: Span) -> Span:
    return add(x, negative(y))


def multiply(x: Span, y: Span) -> Span:
    def times(first: End, second: End) -> End:
        if not (first and second):
            return Fraction(0)
        if _is_infinite(first) or _is_infinite(second):
            return math.inf if (first > 0) == (second > 0) else -math.inf
        return first * second

    for point, other in ((x, y), (y, x)):
        if point[0] == point[1] and _is_infinite(point[0]) and other[0] <= 0 <= other[1]:
            return -math.inf, math.inf
    corners = [times(first, second) for first in x for second in y]
    return min(corners), max(corners)


class _DivisorError(InputError, ZeroDivisionError):
    """Both a refusal and what Python's numbers raise."""


def divide(x: Span, y: Span) -> Span:
    if y[0] <= 0 <= y[1]:
        raise _DivisorError("The divisor is not proved to differ from 0.")
    low, high = (Fraction(0) if _is_infinite(end) else 1 / end for end in reversed(y))
    return multiply(x, (low, high))


def power(x: Span, y: Span) -> Span:
    if y[0] != y[1] or not isinstance(y[0], Fraction) or y[0].denominator != 1:
        if not (x[0] > 0 or (x[0] == 0 and y[0] > 0)):
            raise InputError("The base of a fractional power is not proved to be positive.")
        return exp(multiply(y, _logarithms(x)))
    result: Span = Fraction(1), Fraction(1)
    for bit in f"{abs(y[0].numerator):b}":
        result = multiply(absolute(result), absolute(result))
        result = rounded(multiply(result, x) if bit == "1" else result)
        if any(isinstance(end, Fraction) and end and abs(log2(abs(end))) > 1e6 for end in result):
            raise OverflowError("The power has more than a million bits.")
    return result if y[0] >= 0 else divide((Fraction(1), Fraction(1)), result)


def sqrt(x: Span) -> Span:
    if x[0] < 0:
        raise InputError("The argument of sqrt is not proved to be at least 0.")
    return _increasing(arb.sqrt, x, lambda end: end if _is_infinite(end) else None)


def log(x: Span) -> Span:
    if x[0] < 0:
        raise InputError("The argument of log is not proved to be at least 0.")
    return _logarithms(x)


def _logarithms(x: Span) -> Span:
    return _increasing(
        arb.log, x, lambda end: end if _is_infinite(end) else None if end else -math.inf
    )


def exp(x: Span) -> Span:
    lower = -math.inf if x[0] < -_LARGEST_EXPONENT else min(x[0], _LARGEST_EXPONENT)
    upper = math.inf if x[1] > _LARGEST_EXPONENT else max(x[1], -_LARGEST_EXPONENT)
    clipped = x if x[0] == x[1] and _is_infinite(x[0]) else (lower, upper)
    return _increasing(
        arb.exp, clipped, lambda end: max(end, Fraction(0)) if _is_infinite(end) else None
    )


def _increasing(
    function: Callable[[arb], arb], x: Span, special: Callable[[End], End | None]
) -> Span:
    """`special` gives the limit at an end that Arb cannot take, and None elsewhere."""
    ends = []
    with own_context(precision(x)):
        for side, end in zip((-1, 1), x, strict=True):
            if (limit := special(end)) is None:
                image = function(ball(end))
                limit = fraction(image) + side * fraction(image.rad())
            ends.append(limit)
    return ends[0], ends[1]


def precision(x: Span) -> int:
    """Enough bits for the digits of both ends."""
    sizes = (
        max(abs(end.numerator), end.denominator).bit_length()
        for end in x
        if isinstance(end, Fraction)
    )
    return 160 + max(sizes, default=0)


def as_ball(x: Span) -> arb:
    """A ball that holds the interval; the whole line if an end is infinite."""
    if any(map(_is_infinite, x)):
        return arb(0, math.inf)
    with own_context(max(precision(x), ctx.prec)):
        return ball(x[0]).union(ball(x[1]))
