"""What a sweep asks at every point, and whether a stored sweep asked the same."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

import attrs

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.errors import DyncertError, InputError
from dyncert.core.formulas.expression import Number
from dyncert.core.formulas.names import folded, matched
from dyncert.inputs.resolve import origin
from dyncert.run.method import Method
from dyncert.run.options import Options
from dyncert.run.problem import Problem
from dyncert.run.stating import state
from dyncert.sweeps.grid import Grid
from dyncert.sweeps.journal import Journal
from dyncert.sweeps.points import place
from dyncert.sweeps.settings import difference, redefined, settings_of

#: At how many points a problem is tried before it is called malformed.
_TRIALS = 64
#: How many stored points have their exact problem compared with the one in hand.
_WITNESSES = 16


@attrs.frozen(eq=False)
class Job:
    """A problem whose varied parameters have no values yet."""

    map: Any
    #: Its parameters are the fixed ones.
    options: Options
    grid: Grid
    method: Method
    #: What each line records of the sweep.
    settings: Mapping[str, Any]
    #: The contents of the files that define the problem, as they were at the start.
    files: Mapping[str, bytes | None]

    @staticmethod
    def of(map: Any, options: Options, grid: Grid) -> Job:
        """Raises InputError if the problem is malformed whatever the values."""
        # An iterator would be empty at the second point.
        once: dict[str, Any] = {
            key: tuple(each) for key, each in vars(options).items() if isinstance(each, Iterator)
        }
        options = replace(options, **once)
        method, fixed = Method.of(options), options.parameters or {}
        if not isinstance(fixed, Mapping):
            raise InputError('parameters must map names to numbers, as in {"a": "17/5"}.')
        if both := [name for name in fixed if name in grid.axes]:
            raise InputError(f"The parameter {both[0]} is both fixed and varied.")
        problem = _example(map, options, fixed, grid)
        parts = [part for part in (problem.map, problem.observable, problem.second) if part]
        known = [name for part in parts for name in origin(part).parameters]
        # Gamma and γ are recorded as gamma, so that either resumes the other.
        proper = {given: name for name, given in matched(known, [*fixed, *grid.axes]).items()}
        fixed = {proper.get(name, name): given for name, given in fixed.items()}
        grid = Grid({proper.get(name, name): axis for name, axis in grid.axes.items()})
        specs = (map, options.observable, options.second)
        paths = [os.fspath(spec) for spec in specs if isinstance(spec, str | os.PathLike)]
        files = {path: _contents(path) for path in paths if folded(path).endswith(".toml")}
        options = replace(options, parameters=fixed)
        settings = settings_of(problem, method, options, grid.axes)
        return Job(map, options, grid, method, settings, files)

    def problem(self, values: Mapping[str, str]) -> Problem:
        with own_context():
            return Problem.of(
                self.map, replace(self.options, parameters={**self.options.parameters, **values})
            )

    def require_unchanged(self) -> None:
        for path, contents in self.files.items():
            if _contents(path) != contents:
                raise InputError(f"{path} changed during the sweep. Restore it, and run again.")

    def require_same(self, stored: Journal) -> None:
        """Refuse to add to a sweep of another problem. Other values of the parameters are fine."""
        first = stored.index.first
        fault = first and difference(first.record["sweep"], self.settings)
        if fault := fault or next(self._redefinitions(stored), None):
            raise InputError(
                f"'{stored.path}' holds a sweep of a different problem: {fault}. "
                "Give another --out, or remove that file."
            )

    def _redefinitions(self, stored: Journal) -> Iterator[str]:
        """A file or class may have been edited and kept its name."""
        count = len(stored.index.entries)
        stride, skipped = max(1, count // _WITNESSES), count
        for point in stored.points():
            old, skipped = point.record.get("problem"), skipped + 1
            if not isinstance(old, dict) or skipped < stride:
                continue
            skipped = 0
            with own_context():
                try:
                    key = redefined(old, state(self.problem(point.parameters)).statement)
                except DyncertError:
                    key = "map"
            if key is not None:
                yield f'its "{key[:60]}" was defined otherwise at {place(point.parameters)}'

    def pickled(self, problem: Problem, seconds: float, memory: float) -> bytes:
        """A task for `worker`. Classes that it could not import travel whole."""
        import cloudpickle  # type: ignore[import-untyped]

        parts = (*attrs.astuple(problem, recurse=False), *attrs.astuple(self.method, recurse=False))
        homes = {cls.__module__ for part in parts for cls in type(part).__mro__}
        with ExitStack() as stack:
            for home in filter(
                _is_unimportable, homes - cloudpickle.list_registry_pickle_by_value()
            ):
                cloudpickle.register_pickle_by_value(sys.modules[home])
                stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[home])
            try:
                return bytes(cloudpickle.dumps((problem, self.method, seconds, memory)))
            except Exception as failure:
                raise InputError(
                    f"The problem cannot be sent to a worker process ({failure}). Keep open files "
                    "and locks out of the map and observable, or define them in a module."
                ) from None


def _is_unimportable(home: str) -> bool:
    """Whether the module was loaded from a file that is not on the path, as pytest may do."""
    package = home.partition(".")[0]
    if package in ("__main__", "dyncert", *sys.stdlib_module_names) or home not in sys.modules:
        return False
    return not any(finder.find_spec(package, None) for finder in sys.meta_path)


def _example(map: Any, options: Options, fixed: Mapping[str, Number], grid: Grid) -> Problem:
    """The problem at some point. A value out of range spoils only its own point."""
    refusals = []
    for index in sorted({(len(grid) - 1) * trial // _TRIALS for trial in range(_TRIALS + 1)}):
        try:
            return Problem.of(map, replace(options, parameters={**fixed, **grid[index]}))
        except DyncertError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _contents(path: str) -> bytes | None:
    with suppress(OSError), open(os.path.expanduser(path), "rb") as file:
        return file.read()
    return None
