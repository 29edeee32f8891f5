"""Many questions about one map, whose hypotheses are proved once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, cast

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.names import matched
from dyncert.core.limits import Limits, within
from dyncert.core.results.result import Result
from dyncert.inputs.definitions import Written
from dyncert.inputs.resolve import parameters_of
from dyncert.run.certifiers import Decays
from dyncert.run.method import Method
from dyncert.run.options import Options, in_group, takes_options
from dyncert.run.problem import Problem
from dyncert.run.proving import solve
from dyncert.run.stating import state
from dyncert.run.surface import Progress, for_python

_FIXED = (*in_group("system"), "certifier")


class Session:
    """One map, of which many questions may be asked. What is proved of the map is kept.

    It takes the keywords of `certify`. `parameters`, `domain`, `noise`, `boundary`, `hole` and
    `certifier` are fixed for the session; the others are defaults for its questions.
    """

    @for_python()
    @takes_options()
    def __init__(self, map: Any, *, progress: Progress = None, **options: Any) -> None:
        self._map, self._options = map, Options(**options)
        fixed: dict[str, Any] = {
            name: options.get(name) for name in ("parameters", *in_group("system"))
        }
        own = Options(quantity="mean", **fixed)
        with within(Limits(self._options.max_seconds, self._options.max_memory)):
            self._problem = Problem.of(map, own)
            self._systems = state(attrs.evolve(self._problem, observable=None)).systems
        self._decays = Decays(Method.of(self._options).certifier)

    @for_python()
    def certify(
        self, observable: Any = None, *, progress: Progress = None, **options: Any
    ) -> Result:
        """As `dyncert.certify`, for this map. Here `parameters` are those of the observables."""
        given = self._merged(observable, options)
        limits = Limits(
            given.max_seconds, given.max_memory, cast("Callable[[str], None]", progress)
        )
        with within(limits):
            problem, method = Problem.of(self._map, given), Method.of(given)
            if _identity(problem) != _identity(self._problem):
                raise InputError("This question changes the map. Start another Session for it.")
            stated = state(attrs.evolve(problem, map=self._problem.map), self._systems)
        return solve(stated, method, limits, self._decays)

    def _merged(self, observable: Any, options: dict[str, Any]) -> Options:
        for name in options.keys() & _FIXED:
            raise InputError(f"{name} is fixed for the session: pass it to Session(...).")
        if options.keys() & {"tol", "digits"}:
            options = {"tol": None, "digits": None, **options}
        if observable is not None:
            options["observable"] = observable
        fixed, added = self._options.parameters or {}, options.pop("parameters", None) or {}
        if not isinstance(added, Mapping) or matched(added, fixed):
            raise InputError("parameters must map new names, those of the observables, to numbers.")
        return replace(self._options, **options, parameters={**fixed, **added})

    def __repr__(self) -> str:
        return f"Session(map {self._systems.statement.map})"


def _identity(problem: Problem) -> object:
    """What may differ between two readings of one map: a file, a function or a parameter."""
    map = problem.map
    return map if isinstance(map, Written) else (
        type(map),
        parameters_of(map),
    ), problem.surroundings
