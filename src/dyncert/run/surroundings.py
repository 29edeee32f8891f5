"""Noise and holes, from the text of their options."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import ZERO, Expression
from dyncert.core.formulas.names import quoted
from dyncert.core.formulas.points import ordered, precedes, require_real
from dyncert.core.problem.statement import Noise, Statement
from dyncert.inputs import reading
from dyncert.inputs.definitions import blamed
from dyncert.run import settings

_LAWS = {"gaussian": "gaussian", "gauss": "gaussian", "normal": "gaussian", "uniform": "uniform"}
_OUTSIDE = "outside"
MAX_HOLES = 1000


@attrs.frozen
class Surroundings:
    """Each number is text until `evaluated` gives the parameters their values."""

    law: str | None = None
    size: Any = None
    boundary: str | None = None
    holes: tuple[tuple[Any, Any], ...] = ()
    may_leave: bool = False

    @staticmethod
    def of(noise: Any, boundary: Any, hole: Any) -> Surroundings:
        law, size = (None, None) if noise is None else _noise(noise)
        if boundary is not None:
            boundary = settings.choice("boundary", boundary, ("wrap", "reflect"))
        listed = _listed(hole)
        holes = tuple(settings.pair("--hole", each) for each in listed if not _is_outside(each))
        return Surroundings(law, size, boundary, holes, any(map(_is_outside, listed)))

    def over(self, stated: Surroundings) -> Surroundings:
        """These options, with those of a map's file where they are silent."""
        noise = self if self.law else stated
        holes = self if self.holes or self.may_leave else stated
        boundary = self.boundary or stated.boundary
        return Surroundings(noise.law, noise.size, boundary, holes.holes, holes.may_leave)

    def texts(self) -> Iterator[Any]:
        yield self.size
        for hole in self.holes:
            yield from hole

    def evaluated(self, values: Mapping[str, Expression]) -> Surroundings:
        if self.boundary and not self.law:
            raise InputError("--boundary says what noise does at the ends: give --noise too.")
        if self.law and (self.holes or self.may_leave):
            raise InputError("No quantity is offered for a map with both --noise and --hole.")
        size = self.law and number("--noise", self.size, values)
        if isinstance(size, Expression) and ordered(size, ZERO) <= 0:
            raise InputError(f"The size of the noise must be positive, not {size!s}.")
        holes = tuple(
            (number("--hole", a, values), number("--hole", b, values)) for a, b in self.holes
        )
        return attrs.evolve(self, size=size, holes=holes)

    def added_to(self, statement: Statement) -> Statement:
        left, right = statement.domain
        for start, stop in self.holes:
            if ordered(start, stop) >= 0:
                raise InputError(f"The hole ({start!s}, {stop!s}) is empty or runs backwards.")
            if precedes(stop, left) or precedes(right, start):
                raise InputError(
                    f"The hole ({start!s}, {stop!s}) misses the domain [{left!s}, {right!s}]."
                )
        is_lift = any(branch.mod_one for branch in statement.branches())
        boundary = self.boundary or ("wrap" if is_lift else "reflect")
        noise = Noise(self.law, self.size, boundary) if self.law else None
        return attrs.evolve(statement, noise=noise, holes=self.holes, may_leave=self.may_leave)


def number(option: str, given: Any, values: Mapping[str, Expression]) -> Expression:
    """An exact real number, whose text may use the problem's parameters."""
    with blamed(option):
        found = reading.number(given, values)
        require_real(found)
    return found


def _noise(given: Any) -> tuple[str, str]:
    found = re.fullmatch(r"\s*([A-Za-z]+)\s*\((.*)\)\s*", str(given), re.DOTALL)
    if found is None or found[1].lower() not in _LAWS:
        raise InputError(
            "--noise takes gaussian(S), with the standard deviation, or uniform(S), with the "
            f"half-width; not {quoted(str(given))}."
        )
    return _LAWS[found[1].lower()], found[2]


def _is_outside(hole: Any) -> bool:
    return isinstance(hole, str) and hole.strip().lower() == _OUTSIDE


def _listed(hole: Any) -> list[Any]:
    """One hole is "A,B", "outside" or a pair of numbers; several are a list of those."""
    if isinstance(hole, str) or not isinstance(hole, Iterable):
        return [] if hole is None else [hole]
    listed = list(islice(hole, MAX_HOLES + 1))
    if len(listed) > MAX_HOLES:
        raise InputError(f"There are too many holes: the limit is {MAX_HOLES}.")

    def is_end(item: Any) -> bool:
        if isinstance(item, str):
            return not _is_outside(item) and len(settings.split(item)) == 1
        return not isinstance(item, Iterable)

    return [listed] if len(listed) == 2 and all(map(is_end, listed)) else listed
