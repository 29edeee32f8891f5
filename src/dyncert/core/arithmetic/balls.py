"""Crossings between Arb's balls and exact numbers. Each rounds outward."""

from __future__ import annotations

import copyreg
import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from flint import arb, arb_poly, ctx, fmpq

from dyncert.core.arithmetic.float_mode import standard_mode

INFINITY = arb("inf")

_CONTEXT_LOCK = threading.RLock()


@contextmanager
def own_context(precision: int = 128) -> Iterator[None]:
    """Hold FLINT's settings, which all threads share, and leave them as they were found.

    Threads take turns, so a clock should start inside. The mode of floats is checked at both ends.
    """
    with _CONTEXT_LOCK, standard_mode():
        found = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = precision, 10
        try:
            yield
        finally:
            ctx.prec, ctx.cap = found


def ball(value: arb | Fraction | int | float) -> arb:
    """A ball containing the value. A float stands for its exact binary value."""
    if isinstance(value, arb):
        return value
    if isinstance(value, Fraction):
        return arb(fmpq(value.numerator, value.denominator))
    return arb(value)


def fraction(point: arb) -> Fraction:
    """The midpoint of a finite ball, exactly."""
    mantissa, exponent = point.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def float_above(value: arb) -> float:
    """A float not below any point of the ball; infinity if it is not finite."""
    if not value.is_finite():
        return math.inf
    upper = value.upper()
    nearest = float(upper)
    return nearest if arb(nearest) >= upper else math.nextafter(nearest, math.inf)


def float_below(value: arb) -> float:
    """A float not above any point of the ball."""
    return 0.0 - float_above(-value)


def magnitude(value: arb) -> arb:
    """An exact number ≥ |value|; infinity if the ball is not finite."""
    return value.abs_upper() if value.is_finite() else INFINITY


def plus_minus(bound: arb) -> arb:
    """A ball containing [−|bound|, |bound|]."""
    return arb(0, magnitude(bound))


def largest(values: Iterable[arb]) -> arb:
    """An exact number ≥ 0 and ≥ |v| for every v. The builtin max loses radii and NaNs."""
    result = arb(0)
    for value in values:
        bound = magnitude(value)
        if bound > result:
            result = bound
    return result


def total(values: Iterable[arb]) -> arb:
    return sum(values, arb(0))


def integer_power(base: Any, exponent: int) -> Any:
    """base^exponent by multiplication: Arb's own power is NaN on a ball centred at 0."""
    if exponent < 0:
        return 1 / integer_power(base, -exponent)
    if exponent <= 1:
        return base if exponent else base * 0 + 1
    half = integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _rebuild(middle: tuple[int, int], radius: tuple[int, int]) -> arb:
    with ctx.workprec(max(53, middle[0].bit_length())):
        return arb(arb(middle), arb(radius))


def _reduce(value: arb) -> tuple[Any, ...]:
    if not value.is_finite():
        return arb, ("nan",)
    parts = (value.mid().man_exp(), value.rad().man_exp())
    return _rebuild, tuple((int(mantissa), int(exponent)) for mantissa, exponent in parts)


# Results hold balls and must pickle; python-flint does not provide this.
copyreg.pickle(arb, _reduce)
copyreg.pickle(arb_poly, lambda polynomial: (arb_poly, (polynomial.coeffs(),)))


def log2(ratio: Fraction) -> float:
    """About log₂ of a positive rational, even beyond the range of floats."""
    return math.log2(ratio.numerator) - math.log2(ratio.denominator)
