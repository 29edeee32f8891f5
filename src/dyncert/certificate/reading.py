"""Read a certificate strictly: a key that is not understood might be taken for a claim."""

from __future__ import annotations

import json
import os
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, TypeVar

import attrs

from dyncert.certificate.contents import (
    DENSITY_CLAIMS,
    FORMAT,
    Certificate,
    Recipe,
    Recorded,
    checksums,
)
from dyncert.core.domain import MAX_PIECES
from dyncert.core.enclosure import Enclosure
from dyncert.core.errors import InputError
from dyncert.core.names import quoted
from dyncert.definitions import blamed
from dyncert.reading import read_text, unique_keys

MAX_FILE_BYTES = 16 * 2**20
MAX_CLAIMS = 32
MAX_SIZE = 2**40

_DECIMAL = re.compile(r"[+-]?[0-9]{1,30000}(\.[0-9]{1,30000})?([eE][+-]?[0-2]?[0-9]{1,4})?")
_KINDS = {
    dict: "an object",
    list: "a list",
    str: "a string in quotation marks",
    int: "a whole number",
    bool: "true or false",
}
_Kind = TypeVar("_Kind")


@attrs.frozen
class _Node:
    """A JSON value, and the path to it for messages."""

    value: Any
    path: str = ""

    def refuse(self, fault: str) -> NoReturn:
        raise InputError(f"{self.path or 'The certificate'} {fault}.")

    def of(self, kind: type[_Kind]) -> _Kind:
        if type(self.value) is not kind:
            self.refuse(f"must be {_KINDS[kind]}")
        return self.value

    def optional(self, kind: type[_Kind]) -> _Kind | None:
        return None if self.value is None else self.of(kind)

    def members(self) -> dict[str, _Node]:
        prefix = f"{self.path}." if self.path else ""
        return {key: _Node(value, prefix + key[:40]) for key, value in self.of(dict).items()}

    def fields(self, required: str, optional: str = "") -> dict[str, _Node]:
        members = self.members()
        for key in required.split():
            if key not in members:
                self.refuse(f"lacks the key {key}")
        for key in members:
            if key not in f"{required} {optional}".split():
                self.refuse(f"has the unknown key {quoted(key)}")
        return members

    def items(self, most: int) -> list[_Node]:
        if not 0 < len(self.of(list)) <= most:
            self.refuse(f"must have from 1 to {most} items")
        return [_Node(item, f"{self.path}[{index}]") for index, item in enumerate(self.value)]

    def pair(self) -> tuple[str, str]:
        if len(self.of(list)) != 2:
            self.refuse("must have two ends")
        left, right = self.items(2)
        return left.of(str), right.of(str)

    def decimal(self) -> Fraction:
        if not _DECIMAL.fullmatch(self.of(str)):
            self.refuse(f"must be a decimal such as 0.25 or 1e-9, not {quoted(self.value)}")
        return Fraction(Decimal(self.value))


def read_certificate(path: str | os.PathLike[str]) -> Certificate:
    text = read_text(path, MAX_FILE_BYTES)
    with blamed(os.fspath(path)):
        try:
            return _certificate(_decoded(text))
        except RecursionError:
            raise InputError("Lists or objects are nested too deeply.") from None


def _decoded(text: str) -> Any:
    def whole(digits: str) -> int:
        if len(digits) > 100:
            raise InputError("A whole number has more than 100 digits.")
        return int(digits)

    if not text.strip():
        raise InputError("The file is empty.")
    try:
        return json.loads(text, object_pairs_hook=unique_keys, parse_int=whole)
    except json.JSONDecodeError as error:
        ends_early = text.lstrip().startswith("{") and text.count("{") > text.count("}")
        cause = "The file is truncated" if ends_early else "Not valid JSON"
        place = f"line {error.lineno}, column {error.colno}"
        if rest := text[error.pos :].partition("\n")[0]:
            place += f", before {quoted(rest)}"
        raise InputError(f"{cause}: {error.msg.removesuffix(' at')} at {place}.") from None


def _certificate(document: Any) -> Certificate:
    if not isinstance(document, dict) or "format" not in document:
        raise InputError("This is not a dyncert certificate: it has no key format.")
    version = _Node(document["format"], "format").of(int)
    if version != FORMAT:
        cause = "is newer: upgrade dyncert" if version > FORMAT else "does not exist"
        raise InputError(f"This dyncert reads format {FORMAT}, and format {version} {cause}.")
    if "checksums" not in document and {"tolerance_met", "error"} & set(document):
        raise InputError("This is the output of --json. Write a certificate with run --save FILE.")
    top = _Node(document).fields("format problem results method checksums", "about unchecked")
    problem = top["problem"].fields("map domain observable with quantities lag")
    first, second = (
        None if problem[key].value is None else _recorded(problem[key])
        for key in ("observable", "with")
    )
    recorded = top["checksums"].fields("problem results method")
    return Certificate(
        _recorded(problem["map"]),
        problem["domain"].pair(),
        first,
        second,
        tuple(item.of(str) for item in problem["quantities"].items(MAX_CLAIMS)),
        problem["lag"].optional(int),
        _claims(top["results"]),
        _recipe(top["method"]),
        frozenset(key for key, sum in checksums(document).items() if recorded[key].of(str) != sum),
    )


def _recorded(node: _Node) -> Recorded:
    fields = node.fields("name registered parameters pieces")
    pieces = [item.fields("on formula") for item in fields["pieces"].items(MAX_PIECES)]
    registered = fields["registered"].of(bool)
    return Recorded(
        fields["name"].of(str) if registered else fields["name"].optional(str),
        registered,
        {name: value.of(str) for name, value in fields["parameters"].members().items()},
        tuple((*piece["on"].pair(), piece["formula"].of(str)) for piece in pieces),
    )


def _claims(node: _Node) -> dict[str, Enclosure]:
    if not 0 < len(node.of(dict)) <= MAX_CLAIMS:
        node.refuse(f"must hold from 1 to {MAX_CLAIMS} quantities")
    claims = {}
    for name, entry in node.members().items():
        if name == "density":
            fields = entry.fields("l1_error", "sup_error budget")
            for key in DENSITY_CLAIMS:
                if key in fields:
                    claims[DENSITY_CLAIMS[key]] = Enclosure(Fraction(0), fields[key].decimal())
        elif name in DENSITY_CLAIMS.values() or not re.fullmatch(r"[a-z_]{1,40}", name):
            node.refuse(f"has the unknown key {quoted(name)}")
        else:
            fields = entry.fields("lower upper", "budget")
            claims[name] = Enclosure(fields["lower"].decimal(), fields["upper"].decimal())
    return claims


def _recipe(node: _Node) -> Recipe:
    fields = node.fields(" ".join(attrs.fields_dict(Recipe)))
    size = fields["size"].optional(int)
    if size is not None and not 0 < size <= MAX_SIZE:
        fields["size"].refuse(f"must be from 1 to {MAX_SIZE}")
    return Recipe(
        fields["discretization"].of(str),
        fields["certifier"].of(str),
        fields["bound"].of(str),
        size,
        fields["unit"].optional(str),
        fields["branches"].optional(int),
        fields["split"].optional(str),
        fields["tolerance"].optional(str),
    )
