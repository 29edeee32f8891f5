"""The module names of release 0.1, by which its pickles find their classes.

This imports nothing of the package until an old name is asked for.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Where the names of each old module are now. All are relative to `dyncert`.
_MOVED = {
    "core.balls": "core.arithmetic.balls",
    "core.branches": "core.piecewise.branches",
    "core.domain": "core.piecewise.domain",
    "core.enclosure": "core.arithmetic.enclosure",
    "core.expanding": "core.decay.operator",
    "core.expression": "core.formulas.expression",
    "core.functions": "core.piecewise.functions",
    "core.induced": "",
    **{
        f"core.induced.{name}": f"core.systems.induced.{name}"
        for name in ("estimates", "lifts", "neutral", "series", "tail", "tower", "weights")
    },
    "core.intervals": "core.arithmetic.intervals",
    "core.partition": "core.piecewise.partition",
    "core.result": "core.problem.frozen core.problem.statement core.problem.hypotheses "
    "core.results.result",
    "maps.written": "inputs.maps",
    "observables.written": "inputs.observables",
    "plugins.chebyshev.induced_polynomials": "plugins.chebyshev.induced.stored",
    "plugins.chebyshev.orbits": "plugins.chebyshev.points",
    "plugins.ulam.induced_steps": "plugins.ulam.induced.steps",
}


def moved(**homes: str) -> Callable[[str], Any]:
    """A `__getattr__` for a package that was once a module with these names."""
    return lambda name: _find(homes.get(name, ""), name)


def _find(homes: str, name: str) -> Any:
    for home in homes.split():
        found = getattr(import_module(f"dyncert.{home}"), name, None)
        if found is not None and not name.startswith("__"):
            return _completing(found) if hasattr(found, "__attrs_attrs__") else found
    raise AttributeError(name)


@cache
def _completing(cls: type) -> type:
    """A stand-in whose instances, given their old state, become whole instances of the class."""
    if cls.__name__ == "Expression":
        return cls

    def __setstate__(self: Any, state: dict[str, Any]) -> None:
        object.__setattr__(self, "__class__", cls)
        import_module("dyncert.core.results.migration").complete(self, state)

    return type(cls.__name__, (cls,), {"__slots__": (), "__setstate__": __setstate__})


class _Finder:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_old = name.startswith("dyncert.") and name.removeprefix("dyncert.") in _MOVED
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if is_old else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(
            _find, _MOVED[module.__name__.removeprefix("dyncert.")]
        )


def install() -> None:
    sys.meta_path.append(_Finder())
