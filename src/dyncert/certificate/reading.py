"""Read a certificate strictly: a key that is not understood might be taken for a claim."""

from __future__ import annotations

import json
import os
from typing import Any

import attrs

from dyncert.certificate.contents import FORMAT, Certificate, Recipe, Recorded, checksums
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.errors import InputError
from dyncert.core.formulas.names import quoted
from dyncert.core.piecewise.domain import MAX_PIECES
from dyncert.core.problem.documents import Node
from dyncert.core.quantities import QUANTITIES
from dyncert.files.reading import read_text, unique_keys
from dyncert.inputs.definitions import blamed

MAX_FILE_BYTES = 16 * 2**20
MAX_CLAIMS = 32
MAX_SIZE = 2**40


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
    version = Node(document["format"], "format").of(int)
    if version != FORMAT:
        cause = "is newer: upgrade dyncert" if version > FORMAT else "does not exist"
        raise InputError(f"This dyncert reads format {FORMAT}, and format {version} {cause}.")
    if "checksums" not in document and {"tolerance_met", "error"} & set(document):
        raise InputError("This is the output of --json. Write a certificate with run --save FILE.")
    top = Node(document).fields("format problem results method checksums", "about unchecked")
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


def _recorded(node: Node) -> Recorded:
    fields = node.fields("name registered parameters pieces")
    pieces = [item.fields("on formula") for item in fields["pieces"].items(MAX_PIECES)]
    registered = fields["registered"].of(bool)
    return Recorded(
        fields["name"].of(str) if registered else fields["name"].optional(str),
        registered,
        {name: value.of(str) for name, value in fields["parameters"].members().items()},
        tuple((*piece["on"].pair(), piece["formula"].of(str)) for piece in pieces),
    )


def _claims(node: Node) -> dict[str, Enclosure]:
    if not 0 < len(node.of(dict)) <= MAX_CLAIMS:
        node.refuse(f"must hold from 1 to {MAX_CLAIMS} quantities")
    claims: dict[str, Enclosure] = {}
    for name, entry in node.members().items():
        if name not in QUANTITIES:
            node.refuse(f"has the unknown key {quoted(name)}")
        claims |= QUANTITIES[name].read(entry)
    return claims


def _recipe(node: Node) -> Recipe:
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
