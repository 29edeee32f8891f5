"""Write a result as a certificate."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from typing import Any

import attrs

from dyncert.certificate.contents import FORMAT, Recipe, checksums
from dyncert.certificate.rebuilding import (
    ContradictionError,
    as_recorded,
    rebuild_map,
    rebuild_observable,
)
from dyncert.core.arithmetic.balls import own_context
from dyncert.core.problem.statement import Named
from dyncert.core.results.result import Result
from dyncert.files.writing import write_atomically
from dyncert.inputs.maps import WrittenMap
from dyncert.plugins.registry import registry

_ABOUT = (
    "A dyncert certificate. 'dyncert verify FILE' proves the bounds in 'results' again for "
    "'problem'. It does not check this sentence, the budgets, or anything under 'unchecked'; "
    "'method' is only a recipe."
)


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a certificate that `verify` can prove again. The file is replaced atomically."""
    described = result.to_json()
    problem = described.pop("problem")
    with own_context():
        labels = _labels(result)
    for key in labels:
        problem[key] |= {"name": None, "parameters": {}}
    del described["format"]
    document = {
        "format": FORMAT,
        "about": _ABOUT,
        "problem": problem,
        "results": described.pop("results"),
        "method": attrs.asdict(_recipe(result, described["tolerance"])),
    }
    document |= {"checksums": checksums(document), "unchecked": {"labels": labels, **described}}
    write_atomically(path, json.dumps(document, indent=2) + "\n")


def _labels(result: Result) -> dict[str, str]:
    """The names, such as a file's or a class's, that do not define what they name."""
    statement = result.statement
    domain = (str(statement.domain.left), str(statement.domain.right))
    interval = WrittenMap("", (), (), statement.domain)

    def observe(named: Named) -> object:
        return rebuild_observable(as_recorded(named), interval)

    parts: list[tuple[str, Named | None, Callable[[Named], Any]]] = [
        ("map", statement.map, lambda named: rebuild_map(as_recorded(named), domain)),
        ("observable", statement.observable, observe),
        ("with", statement.second, observe),
    ]
    labels = {}
    for key, named, from_formula in parts:
        if named is not None and not named.registered:
            try:
                from_formula(named)
            except ContradictionError:
                labels[key] = str(named)
    return labels


def _recipe(result: Result, tolerance: str | None) -> Recipe:
    method = result.method
    discretization, certifier = str(method["discretization"]), str(method["certifier"])
    if discretization not in registry().discretizations or certifier not in registry().certifiers:
        # These were objects in the user's own program, so the built-in ones must stand in.
        return Recipe("auto", "gns", "residual", None, None, None, None, None)
    branches, split = method.get("branches"), method.get("split")
    return Recipe(
        discretization,
        certifier,
        str(method["bound"]),
        int(method["size"]),
        str(method["unit"]),
        int(branches) if branches and "return_time" in result.enclosures else None,
        str(split) if split and method["bound"] == "a-priori" else None,
        tolerance,
    )
