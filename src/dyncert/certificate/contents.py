"""What a certificate holds, once it has been read."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs

from dyncert.core.arithmetic.enclosure import Enclosure

FORMAT = 2

#: The left end, the right end and the formula of each.
Pieces: TypeAlias = tuple[tuple[str, str, str], ...]


@attrs.frozen
class Recorded:
    """A map or observable. `name` is a plugin's if `registered`, else a formula or None."""

    name: str | None
    registered: bool
    parameters: Mapping[str, str]
    pieces: Pieces
    counts_turns: bool = False


@attrs.frozen
class Recipe:
    """How the claims were proved. With no `size`, that way cannot be repeated from the file."""

    discretization: str
    certifier: str
    bound: str
    size: int | None
    #: The discretisation's `unit`. If a later release has another, `size` means nothing to it.
    unit: str | None
    branches: int | None
    split: str | None
    #: Beside a `size` it still decides how many digits are kept.
    tolerance: str | None


@attrs.frozen
class Certificate:
    map: Recorded
    domain: tuple[str, str]
    observable: Recorded | None
    second: Recorded | None
    quantities: tuple[str, ...]
    #: The lag, the noise, the holes and the options of the quantities, as keywords of `certify`.
    options: Mapping[str, Any]
    #: For a response: the parameter's value, and the map's and observable's pieces in its name.
    family: tuple[str, Pieces, Pieces] | None
    claims: Mapping[str, Enclosure]
    #: The claims in words: `proved`, and the further facts of `Hypotheses`.
    hypotheses: Mapping[str, str | int | None]
    recipe: Recipe
    #: The sections that no longer match their checksums.
    edited: frozenset[str]


def checksums(document: Mapping[str, Any]) -> dict[str, str]:
    """They show an edit, not a forgery: anyone can compute them, and no claim rests on them."""
    return {
        section: hashlib.sha256(
            json.dumps(document[section], sort_keys=True, separators=(",", ":")).encode()
        ).hexdigest()
        for section in ("problem", "results", "hypotheses", "method")
        if section in document
    }
