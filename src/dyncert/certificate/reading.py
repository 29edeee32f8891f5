"""Read a certificate strictly: a key that is not understood might be taken for a claim."""

from __future__ import annotations

import json
import os
from typing import Any

import attrs

from dyncert.certificate.contents import FORMAT, Certificate, Pieces, Recipe, Recorded, checksums
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.errors import InputError
from dyncert.core.formulas.names import quoted
from dyncert.core.piecewise.domain import MAX_PIECES
from dyncert.core.problem.documents import Node
from dyncert.core.quantities import QUANTITIES
from dyncert.core.quantities.correlation import MAX_LAG
from dyncert.files.reading import read_text, unique_keys
from dyncert.inputs.definitions import blamed
from dyncert.run.options import OPTIONS, in_group
from dyncert.run.surroundings import MAX_HOLES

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
    if not 1 <= version <= FORMAT:
        cause = "is newer: upgrade dyncert" if version > FORMAT else "does not exist"
        raise InputError(f"This dyncert reads formats 1 to {FORMAT}, and format {version} {cause}.")
    if "checksums" not in document and {"tolerance_met", "error"} & set(document):
        raise InputError("This is the output of --json. Write a certificate with run --save FILE.")
    sections = "problem results method" + " hypotheses" * (version > 1)
    top = Node(document).fields(f"format {sections} checksums", "about unchecked")
    added = f"noise boundary holes lags family {' '.join(in_group('quantity'))}" * (version > 1)
    problem = top["problem"].fields("map domain observable with quantities lag", added)
    first, second = (
        None if problem[key].value is None else _recorded(problem[key])
        for key in ("observable", "with")
    )
    recorded = top["checksums"].fields(sections)
    return Certificate(
        _recorded(problem["map"]),
        problem["domain"].pair(),
        first,
        second,
        tuple(item.of(str) for item in problem["quantities"].items(MAX_CLAIMS)),
        _options(problem),
        _family(problem["family"]) if "family" in problem else None,
        _claims(top["results"]),
        # Format 1 had no other kind of result.
        _hypotheses(top["hypotheses"]) if version > 1 else {"proved": "mixing"},
        _recipe(top["method"]),
        frozenset(key for key, sum in checksums(document).items() if recorded[key].of(str) != sum),
    )


def _options(problem: dict[str, Node]) -> dict[str, Any]:
    options: dict[str, Any] = {"lag": problem["lag"].optional(int)}
    for name in problem.keys() & {"noise", "boundary", *in_group("quantity")}:
        options[name] = problem[name].of(OPTIONS[name].kind)
    if ("noise" in problem) != ("boundary" in problem):
        raise InputError("problem must have both noise and boundary, or neither.")
    if "holes" in problem:
        holes = problem["holes"].items(MAX_HOLES)
        options["hole"] = [each.value if each.value == "outside" else each.pair() for each in holes]
    if "lags" in problem:
        if options["lag"] is not None:
            problem["lags"].refuse("cannot stand beside lag")
        options["lag"] = [item.of(int) for item in problem["lags"].items(MAX_LAG + 1)]
    return options


def _family(node: Node) -> tuple[str, Pieces, Pieces]:
    fields = node.fields("at map observable")
    return fields["at"].of(str), _pieces(fields["map"]), _pieces(fields["observable"])


def _hypotheses(node: Node) -> dict[str, str | int | None]:
    members = node.members()
    if "proved" not in members or len(members) > MAX_CLAIMS:
        node.refuse(f"must have the key proved, and at most {MAX_CLAIMS} keys")
    return {
        name: fact.value if type(fact.value) in (int, bool) else fact.optional(str)
        for name, fact in members.items()
    }


def _pieces(node: Node) -> Pieces:
    pieces = (item.fields("on formula") for item in node.items(MAX_PIECES))
    return tuple((*piece["on"].pair(), piece["formula"].of(str)) for piece in pieces)


def _recorded(node: Node) -> Recorded:
    fields = node.fields("name registered parameters pieces", "counts_turns")
    registered = fields["registered"].of(bool)
    return Recorded(
        fields["name"].of(str) if registered else fields["name"].optional(str),
        registered,
        {name: value.of(str) for name, value in fields["parameters"].members().items()},
        _pieces(fields["pieces"]),
        "counts_turns" in fields and fields["counts_turns"].of(bool),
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
