"""One line of a sweep's file, checked field by field."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

import attrs

from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.errors import InputError
from dyncert.core.formulas.names import quoted
from dyncert.core.quantities import QUANTITIES
from dyncert.core.results.result import FORMAT, claim_lines
from dyncert.inputs.definitions import blamed
from dyncert.sweeps.grid import spelling

#: From best to worst.
STATUSES = ("certified", "imprecise", "refused", "limit", "failed")

_BY_KIND = {"input": "refused", "hypothesis": "refused", "limit": "limit"}
_DECIMAL = re.compile(r"-?\d{1,30000}(\.\d{1,30000})?([eE][+-]?\d{1,5})?", re.ASCII)
_NOUNS = {dict: "an object", str: "a string", bool: "true or false", list: "a list"}
_Kind = TypeVar("_Kind")


@attrs.frozen(repr=False)
class Point:
    """What became of one combination of values. `point["variance"]` is an `Enclosure`."""

    #: The varied parameters, as exact numbers in text.
    parameters: Mapping[str, str]
    #: certified; imprecise (proved, but wider than the tolerance); or, with no enclosure, refused
    #: (bad input or a hypothesis), limit (time or memory) or failed (a crash or a bug).
    status: str
    #: Without their budgets, which are in `record`.
    enclosures: Mapping[str, Enclosure]
    #: Why the point is not certified, if it is not.
    message: str | None
    #: The whole line.
    record: Mapping[str, Any] = attrs.field(eq=False)

    @staticmethod
    def of(record: Any) -> Point:
        if not isinstance(record, dict):
            raise InputError("Expected a JSON object, as `dyncert sweep` writes one on each line.")
        version = record.get("format")
        if type(version) is int and version > FORMAT:
            raise InputError(f"It has a format newer than {FORMAT}. Upgrade dyncert to read it.")
        if type(version) is not int or version != FORMAT:
            raise InputError(f'"format" is not the whole number {FORMAT}, so this is not a sweep.')
        given, settings = _field(record, "parameters", dict), _field(record, "sweep", dict)
        if not given or sorted(given) != _field(settings, "vary", list):
            raise InputError('"parameters" does not name the parameters that the sweep varies.')
        with blamed('"parameters"'):
            parameters = {name: spelling(_field(given, name, str)) for name in given}
        if "error" in record:
            error = _field(record, "error", dict)
            status = _BY_KIND.get(_field(error, "kind", str), "failed")
            return Point(parameters, status, {}, _field(error, "message", str), record)
        results = _field(record, "results", dict)
        # The order of keys means nothing in JSON.
        names = dict.fromkeys([*filter(results.__contains__, QUANTITIES), *sorted(results)])
        enclosures = {name: _enclosure(name, _field(results, name, dict)) for name in names}
        if not enclosures:
            raise InputError('"results" is empty.')
        if _field(record, "tolerance_met", bool):
            return Point(parameters, "certified", enclosures, None, record)
        return Point(parameters, "imprecise", enclosures, _field(record, "stopped", str), record)

    def __getitem__(self, quantity: str) -> Enclosure:
        if quantity not in self.enclosures:
            raise KeyError(f"There is no {quantity!r} at {self!r}")
        return self.enclosures[quantity]

    def __repr__(self) -> str:
        claims = list(claim_lines(self.enclosures))
        remarks = [] if self.message is None else [f"{self.status}: {self.message}"]
        return f"{place(self.parameters)}: {'; '.join(claims + remarks)}"


def place(parameters: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in parameters.items())


def _field(table: Mapping[str, Any], key: str, kind: type[_Kind]) -> _Kind:
    found = table.get(key)
    if not isinstance(found, kind):
        fault = f"must be {_NOUNS[kind]}" if key in table else "is missing"
        raise InputError(f"The field {quoted(key)} {fault}.")
    return found


def _number(table: Mapping[str, Any], key: str) -> Fraction:
    text = _field(table, key, str)
    if not _DECIMAL.fullmatch(text):
        raise InputError(f"The field {quoted(key)} must be a decimal, not {quoted(text)}.")
    return Fraction(Decimal(text))


def _enclosure(name: str, table: Mapping[str, Any]) -> Enclosure:
    if name == "density":
        lower, upper = Fraction(0), _number(table, "l1_error")
    else:
        lower, upper = _number(table, "lower"), _number(table, "upper")
    if lower > upper:
        raise InputError(f"The enclosure of {quoted(name)} runs backwards.")
    return Enclosure(lower, upper)
