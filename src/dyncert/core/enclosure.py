"""An interval with decimal ends, and the budget of its error. Trusted: it rounds outward."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import attrs
from flint import fmpz

from dyncert.core.balls import fraction, magnitude
from dyncert.core.budget import ROUNDING, Estimate
from dyncert.core.interfaces import log2

#: How many digits of the error are kept.
_ERROR_DIGITS = 4


class BudgetRow(NamedTuple):
    source: str
    bound: Fraction


@attrs.frozen(repr=False)
class Enclosure:
    """The true value lies in [lower, upper]; both ends are exact, finite decimals.

    The budget's rows add up to the radius, unless the lower end was raised to 0.
    """

    lower: Fraction
    upper: Fraction
    budget: tuple[BudgetRow, ...] = ()

    @staticmethod
    def of(
        estimate: Estimate,
        nonnegative: bool = False,
        finest: Fraction = Fraction(0),
        coarsest: Fraction | None = None,
    ) -> Enclosure:
        """Round a finite estimate outward. The centre's own width is charged to rounding.

        The ends keep four digits of the error, taken to be between `finest` and `coarsest`.
        """
        center = fraction(estimate.center)
        rows = {source: fraction(magnitude(bound)) for source, bound in estimate.errors.items()}
        rounding = rows.pop(ROUNDING, 0) + fraction(estimate.center.rad())
        size = sum(rows.values()) + rounding
        if size:
            # A small value that is clear of zero keeps its own leading digits.
            floor = finest * min(abs(center), Fraction(1)) if abs(center) > size else finest
            scale = max(min(size, coarsest or size), floor)
            unit = Fraction(10) ** (math.floor(log2(scale) * math.log10(2)) + 1 - _ERROR_DIGITS)
            exact, center = center, round(center / unit) * unit
            rows[ROUNDING] = rounding + abs(exact - center)
            rows = {source: math.ceil(bound / unit) * unit for source, bound in rows.items()}
        radius = sum(rows.values())
        lower = max(center - radius, Fraction(0)) if nonnegative else center - radius
        return Enclosure(lower, center + radius, tuple(map(BudgetRow._make, rows.items())))

    @property
    def midpoint(self) -> Fraction:
        return (self.lower + self.upper) / 2

    @property
    def radius(self) -> Fraction:
        return (self.upper - self.lower) / 2

    def __contains__(self, value: Fraction | Decimal | float | str) -> bool:
        return self.lower <= Fraction(value) <= self.upper

    def overlaps(self, other: Enclosure) -> bool:
        return self.lower <= other.upper and other.lower <= self.upper

    def decimals(self) -> tuple[str, str]:
        """The ends, written exactly and to the same number of places."""
        places = max(_places(self.lower), _places(self.upper))
        return decimal(self.lower, places), decimal(self.upper, places)

    def __str__(self) -> str:
        """[lower, upper]; for long ends, their common digits followed by [rest, rest]."""
        lower, upper = self.decimals()
        pairs = enumerate(zip(lower, upper, strict=False))
        common = next((place for place, (first, second) in pairs if first != second), 0)
        if len(lower[:common].lstrip("-0.")) < 25:
            return f"[{lower}, {upper}]"
        return f"{lower[:common]}[{lower[common:]}, {upper[common:]}]"

    def __repr__(self) -> str:
        return f"Enclosure({self})"


def _places(value: Fraction) -> int:
    """How many decimal places a finite decimal has."""
    twos = (value.denominator & -value.denominator).bit_length() - 1
    return max(twos, round(math.log(value.denominator >> twos, 5)))


def decimal(value: Fraction, places: int | None = None) -> str:
    """A finite decimal, written out exactly."""
    places = _places(value) if places is None else places
    scaled = abs(value) * 10**places
    if scaled.denominator != 1:
        raise ValueError(f"{value} is not a decimal of {places} places")
    # FLINT prints integers of any length; Python stops at 4300 digits.
    digits = str(fmpz(scaled.numerator)).zfill(places + 1)
    whole, rest = digits[: len(digits) - places], digits[len(digits) - places :]
    return "-" * (value < 0) + whole + ("." + rest if rest else "")


def scientific(bound: Fraction, digits: int = _ERROR_DIGITS) -> str:
    """A bound ≥ 0 to so many significant digits, rounded up, as in 4.1e-11."""
    if not bound:
        return "0"
    exponent = math.floor(log2(bound) * math.log10(2)) - 1
    while (mantissa := math.ceil(bound / Fraction(10) ** (exponent + 1 - digits))) >= 10**digits:
        exponent += 1
    text = decimal(Fraction(mantissa, 10 ** (digits - 1)))
    return f"{text}e{exponent}" if exponent else text
