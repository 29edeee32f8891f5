"""The format of a line: 1 if release 0.1 reads it rightly, and otherwise 2, which that refuses.

The lists below are of what that release knew, so whatever is added later has format 2 unasked.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from dyncert.core.formulas.names import folded
from dyncert.plugins.first_release import NAMES, WORDS
from dyncert.plugins.registry import OWN, registry

FORMATS = (1, 2)

_PROBLEM = {"map", "domain", "observable", "with", "quantities", "lag"}
_PART = {"name", "registered", "parameters", "pieces"}
_SETTINGS = (_PROBLEM - {"domain"}) | {"vary", "fixed", "tolerance", "discretization", "certifier"}
_SETTINGS |= {"bound", "split", "cells", "branches"}
_QUANTITIES = {"variance", "mean", "lyapunov", "density", "covariance", "correlation"}
_QUANTITIES |= {"induced_variance", "return_time"}
#: It wrote as a decimal the point that is now written as a root.
_FUNCTIONS = WORDS | {"root"}


def format_of(settings: Mapping[str, Any], outcome: Mapping[str, Any]) -> int:
    problem, results = outcome.get("problem", {}), outcome.get("results", {})
    parts = [problem[key] for key in ("map", "observable", "with") if problem.get(key)]
    ends = [
        found.get(end) for found in results.values() if isinstance(found, dict) for end in found
    ]
    is_old = (
        settings.keys() <= _SETTINGS
        and problem.keys() <= _PROBLEM
        and {*settings["quantities"], *results} <= _QUANTITIES
        and not any(_is_later(kind, settings.get(kind)) for kind in ("map", "observable"))
        and all(map(_is_old_part, parts))
        and not ("inf" in ends or "-inf" in ends)
        and (not results or outcome["hypotheses"]["proved"] == "mixing")
    )
    return 1 if is_old else 2


def _is_later(kind: str, name: str | None) -> bool:
    entry = None if name is None else registry().find(kind, name)
    return entry is not None and entry.distribution == OWN and folded(entry.name) not in NAMES[kind]


def _is_old_part(part: Mapping[str, Any]) -> bool:
    texts = [piece["formula"] for piece in part["pieces"]]
    return (
        part.keys() <= _PART
        and set(re.findall(r"([a-z]\w*)\(", " ".join(texts))) <= _FUNCTIONS
        and all(text.partition(" mod ")[2] in ("", "1") for text in texts)
    )
