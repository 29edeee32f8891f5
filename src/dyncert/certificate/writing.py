"""Write a result as a certificate."""

from __future__ import annotations

import json
import os

import attrs

from dyncert.certificate.contents import FORMAT, Recipe, Recorded, checksums
from dyncert.certificate.rebuilding import Part, require_pieces
from dyncert.core.arithmetic.balls import own_context
from dyncert.core.errors import DyncertError
from dyncert.core.piecewise.domain import Domain
from dyncert.core.problem.statement import Named, Statement
from dyncert.core.results.result import Result
from dyncert.files.writing import write_atomically
from dyncert.observables.derived import StatedMap
from dyncert.plugins.registry import registry

_ABOUT = (
    "A dyncert certificate. 'dyncert verify FILE' proves 'results' and 'hypotheses' again for "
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
    constants = described["hypotheses"]
    claimed = {key: constants.pop(key) for key in ("proved", *result.hypotheses.facts)}
    document = {
        "format": FORMAT,
        "about": _ABOUT,
        "problem": problem,
        "results": described.pop("results"),
        "hypotheses": claimed,
        "method": attrs.asdict(_recipe(result, described["tolerance"])),
    }
    document |= {"checksums": checksums(document), "unchecked": {"labels": labels, **described}}
    write_atomically(path, json.dumps(document, indent=2) + "\n")


def _labels(result: Result) -> dict[str, str]:
    """The names, such as a file's or a class's, that do not define what they name."""
    statement = result.statement
    parts = {"map": statement.map, "observable": statement.observable, "with": statement.second}
    return {
        key: str(named)
        for key, named in parts.items()
        if named is not None and not named.registered and not _is_formula(key, named, statement)
    }


def _is_formula(key: str, named: Named, statement: Statement) -> bool:
    """Whether the name, read as a formula, gives these pieces."""
    pieces = tuple((*piece["on"], piece["formula"]) for piece in named.to_json()["pieces"])
    try:
        built = Part(key, Recorded(named.name, False, named.parameters, pieces)).built()
        is_map = key == "map"
        require_pieces(
            pieces, list(built.branches() if is_map else built.pieces(StatedMap(statement)))
        )
        return not is_map or Domain.of(built.domain) == statement.domain
    except DyncertError:
        return False


def _recipe(result: Result, tolerance: str | None) -> Recipe:
    method = result.method
    discretization, certifier = str(method["discretization"]), str(method["certifier"] or "auto")
    is_registered = discretization in registry().discretizations
    is_own = is_registered or not any(
        name.startswith(f"{discretization} (") for name in result.trusted
    )
    if not is_own or certifier not in ("auto", *registry().certifiers):
        # These were objects in the user's own program, so the built-in ones must stand in.
        return Recipe("auto", "auto", "residual", None, None, None, None, None)
    branches, split = method.get("branches"), method.get("split")
    return Recipe(
        discretization if is_registered else "auto",
        certifier,
        str(method["bound"]),
        int(method["size"]),
        str(method["unit"]),
        int(branches) if branches and "return_time" in result.enclosures else None,
        str(split) if split and method["bound"] == "a-priori" else None,
        tolerance,
    )
