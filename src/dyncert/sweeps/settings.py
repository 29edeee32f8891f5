"""What each line records of its sweep, and whether two sweeps ask the same."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

from dyncert.core.errors import DyncertError
from dyncert.core.formulas.expression import Expression, number
from dyncert.core.formulas.names import folded
from dyncert.core.formulas.printing import text
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.problem.statement import Statement
from dyncert.inputs.definitions import blamed
from dyncert.inputs.resolve import origin
from dyncert.plugins.first_release import NAMES
from dyncert.run.method import Method
from dyncert.run.options import Options, in_group
from dyncert.run.problem import Problem
from dyncert.run.settings import pair
from dyncert.run.surroundings import Surroundings
from dyncert.sweeps.grid import spelling


def settings_of(
    problem: Problem, method: Method, options: Options, varied: Iterable[str]
) -> dict[str, Any]:
    """`problem` is that of any one point, so whatever may vary is taken from the `options`."""

    def name(thing: object) -> str | None:
        return None if thing is None else origin(thing).name

    with blamed("A fixed parameter"):
        fixed = {key: spelling(given) for key, given in options.parameters.items()}
    settings = {
        "map": name(problem.map),
        "observable": name(problem.observable),
        "with": name(problem.second),
        "vary": sorted(varied),
        "fixed": fixed,
        **_system(options),
        "quantities": sorted(problem.quantities),
        "lag": problem.lag,
        **_of_quantities(problem, options, {*varied, *fixed}),
        "tolerance": method.tolerance and spelling(number(method.tolerance)),
        "discretization": name(method.discretization) or "auto",
        "certifier": name(method.certifier) or "auto",
        "bound": method.bound,
        "split": spelling(number(method.split)) if method.bound == "a-priori" else None,
        "cells": method.size,
        "branches": method.branches,
    }
    return {key: setting for key, setting in settings.items() if setting is not None}


def _system(options: Options) -> dict[str, Any]:
    given = {name: getattr(options, name) for name in in_group("system")}
    around = Surroundings.of(given.pop("noise"), given.pop("boundary"), given.pop("hole"))
    domain = given.pop("domain")
    holes = sorted([_as_given(end) for end in hole] for hole in around.holes)
    return {
        "domain": None if domain is None else list(map(_as_given, pair("--domain", domain))),
        "noise": around.law and f"{around.law}({_as_given(around.size)})",
        "boundary": around.boundary,
        "holes": [*holes, *["outside"] * around.may_leave] or None,
        **{name: _as_given(other) for name, other in given.items() if other is not None},
    }


def _of_quantities(problem: Problem, options: Options, parameters: set[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, setting in problem.options.items():
        if not isinstance(setting, Expression):
            found[name] = list(setting) if isinstance(setting, tuple) else setting
        elif (given := getattr(options, name)) is not None:
            found[name] = _as_given(given)
        else:
            found[name] = name if name in parameters else spelling(setting)
    return found


def _as_given(given: Any) -> str:
    """A number has its one spelling. Text that names a parameter stays as it is."""
    try:
        return spelling(given)
    except DyncertError:
        return str(given).strip()


def difference(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> str | None:
    """The first setting on which two sweeps differ, spaces in formulas apart.

    The certifier "gns" was once the default, so "auto" may go on from it.
    """
    if stored == wanted:
        return None
    if (stored.get("certifier"), wanted.get("certifier")) == ("gns", "auto"):
        wanted = {**wanted, "certifier": "gns"}
    for key in {**wanted, **stored}:
        old, new = (json.dumps(each.get(key), sort_keys=True) for each in (stored, wanted))
        if old.replace(" ", "") != new.replace(" ", ""):
            old, new = ("not set" if each in ("null", "{}") else each[:200] for each in (old, new))
            return f'its "{key[:60]}" is {old}, and here it is {new}'
    return None


def redefined(stored: Mapping[str, Any], statement: Statement) -> str | None:
    """The first key on which the problem of a stored line differs from the statement."""
    written = statement.to_json()
    if "≈" in repr(stored):
        parts = {"map": statement.map, "observable": statement.observable, "with": statement.second}
        for key, named in parts.items():
            if named is not None:
                written[key]["pieces"] = list(map(_approximate, named.pieces))
    for key in {**written, **stored}:
        if _meaning(key, stored.get(key)) != _meaning(key, written.get(key)):
            return key
    return None


def _approximate(piece: Piece) -> dict[str, Any]:
    """As release 0.1 wrote it: a point with no closed form was ≈ twelve digits."""
    left, right, formula = (
        text(each, approximate=True) for each in (piece.left, piece.right, piece.formula)
    )
    closing = f" mod {piece.modulus}" if isinstance(piece, Branch) and piece.mod_one else ""
    return {"on": [left, right], "formula": formula + closing}


def _meaning(key: str, entry: Any) -> Any:
    """Without what the settings fix already, or what is only a matter of order."""
    if key in ("quantities", "holes") and isinstance(entry, list):
        return sorted(map(json.dumps, entry))
    if key not in ("map", "observable", "with") or not isinstance(entry, dict):
        return entry
    name = folded(str(entry.get("name")))
    # These observables follow from the map, however a release cuts them into pieces.
    if key != "map" and entry.get("registered") and name in NAMES["observable"]:
        return name
    return {k: v for k, v in entry.items() if k not in ("name", "registered", "parameters")}
