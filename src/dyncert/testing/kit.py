"""The checks that apply to a plugin."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Number
from dyncert.core.formulas.names import suggestion
from dyncert.inputs import resolve
from dyncert.plugins.registry import INTERFACES, registry
from dyncert.testing.certifiers import certifier_checks
from dyncert.testing.check import Check
from dyncert.testing.discretizations import discretization_checks
from dyncert.testing.maps import map_checks
from dyncert.testing.observables import observable_checks


def checks(
    plugin: Any,
    kind: str | None = None,
    parameters: Mapping[str, Number] | None = None,
    *,
    map: Any = None,
) -> list[Check]:
    """The checks for a class, an instance or a registered name.

    With `kind` ("map", "observable", "discretization" or "certifier"), `plugin` is anything that
    `certify` takes for it. An observable is tried on `map`, or else on some named maps.
    """
    kind = kind or _kind(plugin)
    if kind not in INTERFACES:
        raise InputError(f"Unknown kind {kind!r}. The choices: {', '.join(INTERFACES)}.")
    if kind == "observable" and map is not None:
        on, (observable,) = resolve.resolve_problem(map, [plugin], parameters)
        return observable_checks(_label(observable), observable, [on])
    if kind == "observable":
        observable = resolve.resolve_observable(plugin, parameters)
        maps = [resolve.resolve_map(name) for name in ("lanford", "klages", "tent")]
        return observable_checks(_label(observable), observable, maps)
    if kind == "map":
        resolved = resolve.resolve_map(plugin, parameters)
        return map_checks(_label(resolved), resolved)
    if parameters:
        raise InputError(f"A {kind} takes no parameters here: pass an instance.")
    if kind == "certifier":
        certifier = resolve.resolve_certifier(plugin)
        return certifier_checks(_label(certifier), certifier)
    discretization = resolve.resolve_discretization(plugin)
    return discretization_checks(_label(discretization), discretization)


def parametrize_with_checks(plugins: Iterable[Any]) -> Any:
    """A pytest decorator that makes one case, named `check`, for each check of each plugin."""
    import pytest

    cases = [check for plugin in plugins for check in checks(plugin)]
    return pytest.mark.parametrize("check", cases, ids=[f"{c.subject}-{c.name}" for c in cases])


def _kind(plugin: object) -> str:
    if isinstance(plugin, str):
        kinds = [kind for kind in INTERFACES if registry().find(kind, plugin)]
        if len(kinds) == 1:
            return kinds[0]
        if kinds:
            raise InputError(f"{plugin} names a {' and a '.join(kinds)}: pass its class.")
        hint = suggestion(
            plugin, [name for kind in INTERFACES for name in registry().entries(kind)]
        )
        broken = "".join(f"\nA plugin is broken. {fault}" for fault in registry().faults)
        raise InputError(f"No plugin is named {plugin!r}.{hint} A formula needs kind=.{broken}")
    cls = plugin if isinstance(plugin, type) else type(plugin)
    for kind, interface in INTERFACES.items():
        if issubclass(cls, interface):
            return kind
    names = ", ".join(interface.__name__ for interface in INTERFACES.values())
    raise InputError(f"{cls.__name__} is a subclass of none of {names}.")


def _label(plugin: object) -> str:
    found = resolve.origin(plugin)
    values = ", ".join(f"{name}={value}" for name, value in found.parameters.items())
    return f"{found.name}({values})" if values else found.name
