"""An interval with decimal ends, and the budget of its error. It rounds outward."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, cast

import attrs

from dyncert.core.arithmetic.balls import fraction, log2, magnitude
from dyncert.core.arithmetic.budget import ROUNDING, Bound, Estimate
from dyncert.core.arithmetic.decimals import ERROR_DIGITS, decimal, places_of


class BudgetRow(NamedTuple):
    source: str
    bound: Fraction


@attrs.frozen(repr=False)
class Enclosure:
    """The true value lies in [lower, upper]; both ends are exact, finite decimals.

    The budget's rows add up to the radius, unless the lower end was raised to 0. Only where a
    quantity may be infinite, an end may be ±math.inf.
    """

    lower: Fraction
    upper: Fraction
    budget: tuple[BudgetRow, ...] = ()

    @staticmethod
    def of(
        estimate: Estimate | Bound,
        nonnegative: bool = False,
        finest: Fraction = Fraction(0),
        coarsest: Fraction | None = None,
    ) -> Enclosure:
        """Round a finite estimate outward. The centre's own width is charged to rounding.

        The ends keep four digits of the error, taken to be between `finest` and `coarsest`.
        """
        if isinstance(estimate, Bound):
            return Enclosure(cast(Fraction, estimate.lower), cast(Fraction, estimate.upper))
        center = fraction(estimate.center)
        rows = {source: fraction(magnitude(bound)) for source, bound in estimate.errors.items()}
        rounding = rows.pop(ROUNDING, 0) + fraction(estimate.center.rad())
        size = sum(rows.values()) + rounding
        if size:
            # A small value that is clear of zero keeps its own leading digits.
            floor = finest * min(abs(center), Fraction(1)) if abs(center) > size else finest
            scale = max(min(size, coarsest or size), floor)
            unit = Fraction(10) ** (math.floor(log2(scale) * math.log10(2)) + 1 - ERROR_DIGITS)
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
        return Fraction(0) if self.lower == self.upper else (self.upper - self.lower) / 2

    @property
    def is_finite(self) -> bool:
        return math.inf not in (abs(self.lower), abs(self.upper))

    def __contains__(self, value: Fraction | Decimal | float | str) -> bool:
        return self.lower <= Fraction(value) <= self.upper

    def overlaps(self, other: Enclosure) -> bool:
        return self.lower <= other.upper and other.lower <= self.upper

    def decimals(self) -> tuple[str, str]:
        """The ends, written exactly and to the same number of places."""
        if not self.is_finite:
            lower, upper = (
                str(end) if abs(end) == math.inf else decimal(end)
                for end in (self.lower, self.upper)
            )
            return lower, upper
        places = max(places_of(self.lower), places_of(self.upper))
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
