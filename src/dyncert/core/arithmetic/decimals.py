"""Rationals written as decimals, exactly or rounded up."""

from __future__ import annotations

import math
from fractions import Fraction

from flint import arb, fmpz

from dyncert.core.arithmetic.balls import fraction, log2, magnitude

#: How many digits of an error are kept.
ERROR_DIGITS = 4


def places_of(value: Fraction) -> int:
    """How many decimal places a finite decimal has."""
    twos = (value.denominator & -value.denominator).bit_length() - 1
    return max(twos, round(math.log(value.denominator >> twos, 5)))


def decimal(value: Fraction, places: int | None = None) -> str:
    """A finite decimal, written out exactly."""
    places = places_of(value) if places is None else places
    scaled = abs(value) * 10**places
    if scaled.denominator != 1:
        raise ValueError(f"{value} is not a decimal of {places} places")
    # FLINT prints integers of any length; Python stops at 4300 digits.
    digits = str(fmpz(scaled.numerator)).zfill(places + 1)
    whole, rest = digits[: len(digits) - places], digits[len(digits) - places :]
    return "-" * (value < 0) + whole + ("." + rest if rest else "")


def scientific(bound: Fraction, digits: int = ERROR_DIGITS) -> str:
    """A bound ≥ 0 to so many significant digits, rounded up, as in 4.1e-11."""
    if not bound:
        return "0"
    exponent = math.floor(log2(bound) * math.log10(2)) - 1
    while (mantissa := math.ceil(bound / Fraction(10) ** (exponent + 1 - digits))) >= 10**digits:
        exponent += 1
    text = decimal(Fraction(mantissa, 10 ** (digits - 1)))
    return f"{text}e{exponent}" if exponent else text


def decimal_above(bound: arb) -> Fraction:
    """A decimal ≥ |bound|, of six places, or as many more as keep a bound below 1."""
    exact, unit = fraction(magnitude(bound)), Fraction(1, 10**6)
    while exact < 1 <= -(-exact // unit) * unit:
        unit /= 10
    return -(-exact // unit) * unit
