"""A map from a formula, a file, a Python function or a list of branches; and a part of a map."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.cases import as_lift, by_cases
from dyncert.core.formulas.expression import ONE, ZERO, Expression, floor
from dyncert.core.formulas.points import compare, ordered, precedes, simplest
from dyncert.core.interfaces.maps import PiecewiseMap
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.pieces import Branch
from dyncert.inputs.definitions import Definition, Row, Written, blamed, interval, require_on
from dyncert.inputs.reading import Ends, Reading, read

Values = Mapping[str, Expression]


@attrs.frozen
class WrittenMap(Written, PiecewiseMap):
    listed: tuple[Branch, ...]
    ends: Ends = (ZERO, ONE)

    @staticmethod
    def of(definition: Definition, given: Values, domain: Ends | None = None) -> WrittenMap:
        """With a `domain`, the map on it: see `on` for one that has an interval of its own."""
        values = definition.values(given)
        ends = definition.domain and interval(
            definition.domain, values, f"{definition.place}, domain"
        )
        if definition.rows and definition.rows[0].on is None:
            (row,) = definition.rows
            with blamed(row.place):
                ends, branches = _whole(read(row.formula, values, is_map=True), ends, domain)
        else:
            is_own = domain is not None and not _is_within(domain, (ZERO, ONE))
            ends = ends or (domain if domain and is_own else (ZERO, ONE))
            branches = [each for row in definition.rows for each in _row(row, values, ends)]
        parameters, options = tuple(values.items()), definition.options
        return WrittenMap(definition.name, parameters, tuple(branches), ends, options=options)

    @staticmethod
    def of_formula(
        formula: Expression, name: str, values: Values, domain: Ends | None = None
    ) -> WrittenMap:
        ends, branches = _whole(Reading(formula), None, domain)
        return WrittenMap(name, tuple(values.items()), tuple(branches), ends)

    @staticmethod
    def of_branches(given: Iterable[Any]) -> WrittenMap:
        branches = tuple(islice(given, MAX_PIECES + 1))
        if len(branches) > MAX_PIECES:
            raise InputError(f"More than {MAX_PIECES} of kind branch: that is the limit.")
        if not branches or not all(isinstance(branch, Branch) for branch in branches):
            raise InputError("A list that stands for a map holds its dyncert.Branch objects.")
        ends = min(branch.left for branch in branches), max(branch.right for branch in branches)
        return WrittenMap("given by its branches", (), branches, ends)

    @property
    def domain(self) -> Ends:
        return self.ends

    def branches(self) -> tuple[Branch, ...]:
        return self.listed


def _whole(reading: Reading, stated: Ends | None, asked: Ends | None) -> tuple[Ends, list[Branch]]:
    """The interval and the branches of a map that is one formula."""
    lift = None if reading.modulus is not None else as_lift(reading.formula)
    start, length = (
        lift[1:] if lift else (ZERO, ONE if reading.modulus is None else reading.modulus)
    )
    ends = stated or reading.on or asked
    if ends is None:
        ends = start, simplest(start + length)
        if start.rational != 0 and _is_within(ends, (ZERO, ONE)):
            ends = ZERO, ONE
        for point in reading.breaks:
            if not _is_within((point, point), ends):
                raise InputError(
                    f"A case ends at {point!s}, outside {_span(ends)}. Give the interval, as in "
                    '--domain -1,1 or "on [-1, 1]".'
                )
    elif reading.modulus is not None and not stated and compare(ends[1] - ends[0], length) != 0:
        if not _is_within(ends, (ZERO, length)):
            raise InputError(
                f"mod {length} needs a domain of length {length!s}, or a part of "
                f"[0, {length!s}]; not {_span(ends)}."
            )
        return ends, [
            _reduced(each, ZERO) for each in _branches(reading, Domain.of(ends), (ZERO, length))
        ]
    return ends, _branches(reading, Domain.of(ends), ends)


def _row(row: Row, values: Values, domain: Ends) -> list[Branch]:
    on = interval(row.on, values, f"{row.place}, on") if row.on else domain
    with blamed(row.place):
        reading = read(row.formula, values, is_map=True)
        if reading.is_plain:
            return [_branch(*on, reading.formula, reading.modulus)]
        return _branches(reading, on, domain)


def _branches(reading: Reading, on: Ends, domain: Ends) -> list[Branch]:
    require_on(reading, on)
    branches = []
    for left, right, formula in by_cases(reading.formula, *on):
        modulus, lift = reading.modulus, as_lift(formula)
        if modulus is None and lift and _is_same((lift[1], lift[1] + lift[2]), domain):
            formula, _, modulus = lift
        branches.append(_branch(left, right, formula, modulus))
    return branches


def _branch(
    left: Expression, right: Expression, formula: Expression, modulus: Expression | None
) -> Branch:
    return Branch(
        left, right, formula, modulus is not None, modulus=ONE if modulus is None else modulus
    )


@attrs.frozen
class RestrictedMap(WrittenMap):
    """A map on a part of its interval. The proof checks that it takes that part into itself."""

    whole: PiecewiseMap = attrs.field(kw_only=True)


def on(whole: PiecewiseMap, name: str, values: Values, ends: Ends) -> PiecewiseMap:
    """The map on an interval that lies in its domain."""
    domain, part = Domain.of(whole.domain), Domain.of(ends)
    if _is_same(part, domain):
        return whole
    if not _is_within(part, domain):
        raise InputError(
            f"The map is defined on {_span(domain)}, so --domain must lie in that interval; "
            f"{_span(part)} does not."
        )
    listed = WrittenMap.of_branches(whole.branches()).listed
    domain.tile(listed, Branch, overhang=False)
    branches = []
    for branch in listed:
        domain.require_modulus(branch)
        left, right = max(part.left, branch.left), min(part.right, branch.right)
        if ordered(left, right) < 0:
            branches.append(_reduced(attrs.evolve(branch, left=left, right=right), domain.left))
    options = whole.options if isinstance(whole, Written) else {}
    title, parameters = f"{name} on {_span(part)}", tuple(values.items())
    return RestrictedMap(title, parameters, tuple(branches), part, options=options, whole=whole)


def _reduced(branch: Branch, start: Expression) -> Branch:
    """A lift's values in [start, start + modulus), by a formula that holds on any domain."""
    formula = branch.formula
    if branch.mod_one:
        formula -= branch.modulus * floor((formula - start) / branch.modulus)
    return Branch(branch.left, branch.right, formula)


def _is_same(first: Sequence[Expression], second: Sequence[Expression]) -> bool:
    return all(compare(*pair) == 0 for pair in zip(first, second, strict=True))


def _is_within(part: Ends, whole: Ends) -> bool:
    return precedes(whole[0], part[0]) and precedes(part[1], whole[1])


def _span(ends: Ends) -> str:
    return f"[{ends[0]!s}, {ends[1]!s}]"
