"""The values that a sweep visits. Each is exact, and has one spelling, which names it in files."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any

import attrs

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.arithmetic.decimals import decimal
from dyncert.core.errors import InputError
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression, Number, constant
from dyncert.core.formulas.names import quoted
from dyncert.core.formulas.points import require_real, simplest
from dyncert.inputs.definitions import blamed

MAX_POINTS = 1_000_000
_TOO_MANY = f"A sweep may have at most {MAX_POINTS} points. Take a longer step, or split it."
#: A short decimal that has its one spelling already, as most stored values do.
_SPELT = re.compile(r"(?!-0$)-?(0|[1-9][0-9]{0,30})(\.[0-9]{0,30}[1-9])?")


def spelling(number: Number) -> str:
    """A decimal if the number has a finite one, so that 5/2 and 2.50 are both 2.5."""
    if isinstance(number, str) and _SPELT.fullmatch(number):
        return number
    exact = constant(number)
    require_real(exact)
    exact = simplest(exact)
    denominator = exact.value.denominator
    if exact.rational is not None and pow(10, denominator.bit_length(), denominator) == 0:
        return decimal(exact.value)
    return str(exact)


def position(text: str) -> Fraction:
    """A spelt value, or a rational very near it, to sort and draw by."""
    if _SPELT.fullmatch(text):
        return Fraction(text)
    exact = constant(text)
    return fraction(value(exact)) if exact.rational is None else exact.value


@attrs.frozen
class Range:
    """start, start + step, …, computed when asked for."""

    start: Expression
    step: Expression
    count: int

    @staticmethod
    def of(text: str) -> Range:
        parts = text.split(":")
        if len(parts) != 3 or "," in text or not all(map(str.strip, parts)):
            raise InputError(
                f"Write START:STOP:STEP, as in 2.5:8:0.01, or a list, as in 3,3.5,4; "
                f"not {quoted(text)}."
            )
        start, stop, step = (constant(spelling(part)) for part in parts)
        if step == 0:
            raise InputError("The step is 0.")
        steps = position(spelling((stop - start) / step))
        if steps < 0:
            raise InputError(f"A step of {step!s} leads away from {stop!s}. Change its sign.")
        if steps >= MAX_POINTS:
            raise InputError(_TOO_MANY)
        return Range(start, step, math.floor(steps) + 1)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> str:
        return spelling(self.start + index * self.step)


def _axis(given: Any) -> Range | tuple[str, ...]:
    if isinstance(given, str):
        if ":" in given:
            return Range.of(given)
        given = given.split(",")
        if not all(map(str.strip, given)):
            raise InputError("A value is missing from the list.")
    if not isinstance(given, Iterable):
        given = [given]
    listed = list(islice(given, MAX_POINTS + 1))
    if not 0 < len(listed) <= MAX_POINTS:
        raise InputError(_TOO_MANY if listed else "There are no values.")
    return tuple(dict.fromkeys(map(spelling, listed)))


@attrs.frozen
class Grid:
    """Every combination of the axes' values. The last axis changes fastest."""

    axes: Mapping[str, Range | tuple[str, ...]]

    @staticmethod
    def of(vary: Mapping[str, Any]) -> Grid:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError('vary must map names to values, as in {"a": "2.5:8:0.01"}.')
        axes = {}
        for name, given in vary.items():
            with blamed(f"--vary {quoted(str(name))}"):
                axes[str(name).strip()] = _axis(given)
        if math.prod(map(len, axes.values())) > MAX_POINTS:
            raise InputError(_TOO_MANY)
        return Grid(axes)

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def __getitem__(self, index: int) -> dict[str, str]:
        values, stride = {}, len(self)
        for name, axis in self.axes.items():
            stride //= len(axis)
            values[name] = axis[index // stride % len(axis)]
        return values

    def __iter__(self) -> Iterator[dict[str, str]]:
        return (self[index] for index in range(len(self)))
