"""A long enclosure, written without saying its digits twice. It rounds outward."""

from __future__ import annotations

from fractions import Fraction
from itertools import takewhile

import attrs

from dyncert.core.arithmetic.decimals import decimal
from dyncert.core.arithmetic.enclosure import Enclosure

_LONGEST_ENDING = 12


@attrs.frozen
class Digits:
    """Either the ends are `leading` followed by each of `endings`, or both are within `radius` of
    the number `leading`.

    The second form is for ends that part early, as 0.24999… and 0.25000… do.
    """

    leading: str
    endings: tuple[str, str] = ("", "")
    radius: Fraction | None = None

    @staticmethod
    def of(found: Enclosure) -> Digits:
        lower, upper = found.decimals()
        same = takewhile(lambda pair: pair[0] == pair[1], zip(lower, upper, strict=False))
        common = "".join(digit for digit, _ in same)
        endings = lower[len(common) :], upper[len(common) :]
        if "." in common and 0 < len(endings[0]) <= _LONGEST_ENDING:
            return Digits(common, endings)
        center = _shortest(found)
        return Digits(decimal(center), radius=max(center - found.lower, found.upper - center))


def _shortest(found: Enclosure) -> Fraction:
    """A decimal of the fewest places in the enclosure."""
    midpoint, places = found.midpoint, 0
    while round(midpoint, places) not in found:
        places += 1
    return round(midpoint, places)
