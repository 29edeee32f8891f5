"""Read the value of one option."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import islice, pairwise
from typing import Any

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Number, constant
from dyncert.core.formulas.names import quoted
from dyncert.core.quantities.correlation import MAX_LAG


def choice(noun: str, name: object, choices: tuple[str, ...]) -> str:
    spellings = {each.replace("_", "-"): each for each in choices}
    key = str(name).strip().lower().replace("_", "-")
    if key not in spellings:
        nearest = difflib.get_close_matches(key, choices, 1)
        hint = f" Did you mean {nearest[0]}?" if nearest else ""
        raise InputError(f"Unknown {noun} {name!r}.{hint} The choices: {', '.join(choices)}.")
    return spellings[key]


def whole(option: str, count: Any, least: int, most: int) -> int | None:
    if count is None:
        return None
    if isinstance(count, bool) or not hasattr(count, "__index__") or not least <= count <= most:
        raise InputError(f"{option} must be a whole number from {least} to {most}, not {count!r}.")
    return int(count)


def positive(option: str, given: Number) -> Fraction:
    """A setting is only a goal, so a float may stand for the decimal that it prints as."""
    if isinstance(given, float) and not math.isfinite(given):
        raise InputError(f"{option} must be a positive decimal or fraction, not {given}.")
    try:
        rational = constant(repr(float(given)) if isinstance(given, float) else given).rational
    except InputError as fault:
        raise InputError(f"{option}: {fault}") from None
    if rational is None or rational <= 0:
        raise InputError(f"{option} must be a positive decimal or fraction, not {given!s}.")
    return rational


def lags(given: Any) -> int | tuple[int, ...] | None:
    """One lag; or several, from an iterable or from FIRST:LAST[:STEP], with both ends."""
    if isinstance(given, str):
        parts = [_whole_text(part) for part in given.split(":")]
        if len(parts) == 1:
            given = parts[0]
        elif len(parts) <= 3 and all(isinstance(part, int) for part in parts):
            step = whole("The step of --lag", parts[2], 1, MAX_LAG) if parts[2:] else 1
            given = range(parts[0], parts[1] + 1, step or 1)
    if isinstance(given, str) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        return whole("--lag", given, 0, MAX_LAG)
    listed = {whole("--lag", lag, 0, MAX_LAG) or 0 for lag in islice(given, MAX_LAG + 2)}
    if not listed:
        raise InputError("--lag names no lag. A range runs upward, as in 0:20.")
    return tuple(sorted(listed))


def _whole_text(text: str) -> Any:
    with suppress(InputError):
        exact = constant(text).rational
        if exact is not None and exact.denominator == 1 and abs(exact) < 10**100:
            return exact.numerator
    return text


def pair(option: str, given: Any) -> tuple[Any, Any]:
    """The ends of an interval, from A,B or [A, B] or a pair. Text stays text."""
    ends = split(given) if isinstance(given, str) else given
    ends = list(islice(ends, 3)) if isinstance(ends, Iterable) else []
    if len(ends) != 2 or any(isinstance(end, str) and not end.strip() for end in ends):
        raise InputError(
            f"{option} takes two ends, as in 0,1/2, with a point in each decimal; "
            f"not {quoted(str(given))}."
        )
    return ends[0], ends[1]


def split(text: str) -> list[str]:
    """The items between commas that are outside all brackets, but for a pair around them all."""
    text, depth, cuts = text.strip(), 0, dict[int, list[int]]()
    closed = 0
    for place, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        closed += depth == 0
        if character == ",":
            cuts.setdefault(depth, []).append(place)
    if closed == 1 and 1 in cuts and text[0] in "([":
        return [text[a + 1 : b] for a, b in pairwise([0, *cuts[1], len(text) - 1])]
    return [text[a + 1 : b] for a, b in pairwise([-1, *cuts.get(0, []), len(text)])]
