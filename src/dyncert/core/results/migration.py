"""Bring what release 0.1 pickled up to date."""

from __future__ import annotations

from typing import Any

import attrs

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.hypotheses import Hypotheses
from dyncert.core.problem.statement import Named, Statement
from dyncert.core.results.result import Result
from dyncert.core.results.storing import FORMAT, encoded, fill, restored
from dyncert.core.systems.choice import kind
from dyncert.core.systems.transfer import worded


def complete(thing: Any, state: dict[str, Any]) -> None:
    """Give a bare instance its old state, and what has been added since."""
    if isinstance(thing, Hypotheses):
        state = {**state, "proved": "mixing"}
    elif isinstance(thing, Statement):
        state = {**state, **{key: _as_proved(state[key]) for key in ("observable", "second")}}
    elif isinstance(thing, Result):
        with own_context():
            # The round trip gives defaults to the new fields of the candidate's classes.
            state = {
                **state,
                **_words(state),
                "_density": restored(FORMAT, encoded(state["_density"])),
            }
    fill(thing, state)


def _as_proved(named: Named | None) -> Named | None:
    """The proof ignored the mod 1 of an observable's piece."""
    if named is None:
        return None
    return attrs.evolve(
        named, pieces=tuple(Piece(p.left, p.right, p.formula) for p in named.pieces)
    )


def _words(state: dict[str, Any]) -> dict[str, Any]:
    if "return_time" not in state["enclosures"]:
        return {"hypotheses": worded(state["hypotheses"], "$T$")}
    induced = kind("induced")
    system = induced.InducedSystem(induced.InducedOperator.of(state["statement"]))
    # The first note gave the return set in six digits.
    return {
        "hypotheses": system.with_base(worded(state["hypotheses"], "the induced map")),
        "notes": (*system.notes(), *state["notes"][1:]),
    }
