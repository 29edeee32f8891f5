"""A problem as objects of the interfaces, checked and resolved from what a user typed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from dyncert.core.errors import InputError
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.core.problem.statement import Setting
from dyncert.core.quantities import QUANTITIES
from dyncert.inputs.resolve import resolve_problem
from dyncert.run import settings
from dyncert.run.options import OPTIONS, Options, in_group

DEFAULT_OBSERVABLE = "x^2"
_ASKED = {name: quantity for name, quantity in QUANTITIES.items() if quantity.may_be_asked}


@attrs.frozen
class Problem:
    """What is to be enclosed, before the objects are read. One that is not needed is None."""

    map: PiecewiseMap
    observable: Observable | None
    second: Observable | None
    quantities: tuple[str, ...]
    lag: int | None = None
    #: The options of the quantities.
    options: Mapping[str, Setting] = attrs.field(factory=dict)

    @staticmethod
    def of(map: Any, options: Options) -> Problem:
        lag = settings.lags(options.lag)
        quantities = _quantities(options, is_range=isinstance(lag, tuple))
        given = {name: getattr(options, name) for name in ("second", *in_group("quantity"))}
        given |= {"lags" if isinstance(lag, tuple) else "lag": lag}
        used = _used(quantities, given)
        specs = [DEFAULT_OBSERVABLE if options.observable is None else options.observable]
        specs += [] if options.second is None else [options.second]
        resolved, observables = resolve_problem(map, specs, options.parameters or {})
        first = observables[0] if "observable" in used else None
        second = None if options.second is None else observables[1]
        lags = {"lags": lag} if isinstance(lag, tuple) else {}
        return Problem(resolved, first, second, quantities, used.get("lag"), lags)


def _quantities(options: Options, is_range: bool) -> tuple[str, ...]:
    """A range of lags can only be for correlations, so it asks for them."""
    names = [options.quantity] if isinstance(options.quantity, str) else list(options.quantity)
    if not names:
        raise InputError(f"Ask for at least one quantity: {', '.join(_ASKED)}.")
    names = [settings.choice("quantity", name, tuple(_ASKED)) for name in names]
    plural = "correlations" if is_range else "correlation"
    names = [plural if name.startswith("correlation") else name for name in names]
    return tuple(dict.fromkeys([*names, *[plural] * is_range]))


def _used(quantities: tuple[str, ...], given: Mapping[str, Any]) -> dict[str, Any]:
    """What the quantities use. An option that one lacks, or that none uses, is refused."""
    used: dict[str, Any] = {}
    for quantity in (QUANTITIES[name] for name in quantities):
        for name in quantity.uses:
            used[name] = quantity.defaults.get(name) if given.get(name) is None else given[name]
            if name in given and used[name] is None and name not in quantity.defaults:
                raise InputError(f"The {quantity.name} needs {_flag(name)}. {OPTIONS[name].help}")
    for name, setting in given.items():
        if setting is not None and name not in used:
            users = " or ".join(key for key, quantity in _ASKED.items() if name in quantity.uses)
            users = users.replace(" or correlations", "")
            raise InputError(f"{_flag(name)} is for --quantity {users}.")
    return used


def _flag(name: str) -> str:
    return OPTIONS[name].flags[0]
