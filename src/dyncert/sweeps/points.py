"""One line of a sweep's file, checked field by field."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

import attrs

from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.errors import InputError
from dyncert.core.formulas.names import quoted
from dyncert.core.problem.documents import Node
from dyncert.core.quantities import QUANTITIES, grouped
from dyncert.core.quantities.density import SUP_ERROR
from dyncert.core.results.result import claim_lines
from dyncert.inputs.definitions import blamed
from dyncert.sweeps.formats import FORMATS
from dyncert.sweeps.grid import spelling

#: From best to worst.
STATUSES = ("certified", "imprecise", "refused", "limit", "failed")

_BY_KIND = {"input": "refused", "hypothesis": "refused", "limit": "limit"}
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
    #: By the keys of `Result.enclosures`, and without their budgets, which are in `record`.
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
        if type(version) is int and version > FORMATS[-1]:
            raise InputError(
                f"It has a format newer than {FORMATS[-1]}. Upgrade dyncert to read it."
            )
        if type(version) is not int or version not in FORMATS:
            raise InputError('"format" is not a positive whole number, so this is not a sweep.')
        given, settings = _field(record, "parameters", dict), _field(record, "sweep", dict)
        if not given or sorted(given) != _field(settings, "vary", list):
            raise InputError('"parameters" does not name the parameters that the sweep varies.')
        with blamed('"parameters"'):
            parameters = {name: spelling(_field(given, name, str)) for name in given}
        if "error" in record:
            error = _field(record, "error", dict)
            status = _BY_KIND.get(_field(error, "kind", str), "failed")
            return Point(parameters, status, {}, _field(error, "message", str), record)
        enclosures = _enclosures(_field(record, "results", dict))
        if _field(record, "tolerance_met", bool):
            return Point(parameters, "certified", enclosures, None, record)
        return Point(parameters, "imprecise", enclosures, _field(record, "stopped", str), record)

    @property
    def proved(self) -> str | None:
        """What the line says was proved of the map: "mixing", "ergodic" or "attracting cycle"."""
        hypotheses = self.record.get("hypotheses")
        found = hypotheses.get("proved") if isinstance(hypotheses, dict) else None
        return found if isinstance(found, str) else None

    def __getitem__(self, quantity: str) -> Any:
        """An `Enclosure`; or, for a quantity of several numbers, what a `Result` gives."""
        if quantity in self.enclosures:
            return self.enclosures[quantity]
        for found, parts in grouped(self.enclosures):
            if found.name == str(quantity).replace("-", "_"):
                return found.member(parts)
        raise KeyError(f"There is no {quantity!r} at {self!r}")

    def __repr__(self) -> str:
        claims = list(claim_lines(self.enclosures))
        remarks = [] if self.message is None else [f"{self.status}: {self.message}"]
        remarks += [f"proved: {self.proved}"] * (self.proved not in (None, "mixing"))
        return f"{place(self.parameters)}: {'; '.join(claims + remarks)}"


def place(parameters: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in parameters.items())


def _field(table: Mapping[str, Any], key: str, kind: type[_Kind]) -> _Kind:
    found = table.get(key)
    if not isinstance(found, kind):
        fault = f"must be {_NOUNS[kind]}" if key in table else "is missing"
        raise InputError(f"The field {quoted(key)} {fault}.")
    return found


def _enclosures(results: Mapping[str, Any]) -> dict[str, Enclosure]:
    for name in sorted(results.keys() - QUANTITIES.keys()):
        raise InputError(f"There is no quantity {quoted(name)}. Is it from a later dyncert?")
    found: dict[str, Enclosure] = {}
    # The order of keys means nothing in JSON.
    for name in filter(results.__contains__, QUANTITIES):
        found |= QUANTITIES[name].read(Node(results[name], f"results.{name}", is_strict=False))
    if not found:
        raise InputError('"results" is empty.')
    for key, enclosure in found.items():
        if enclosure.lower > enclosure.upper:
            raise InputError(f"The enclosure of {quoted(key)} runs backwards.")
    found.pop(SUP_ERROR, None)
    return found
