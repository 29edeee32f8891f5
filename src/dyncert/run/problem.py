"""A problem as objects of the interfaces, checked and resolved from what a user typed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

import attrs

from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.expression import Expression, symbol
from dyncert.core.formulas.names import matched, quoted
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.core.problem.statement import Setting
from dyncert.core.quantities import QUANTITIES
from dyncert.inputs import reading
from dyncert.inputs.definitions import Written
from dyncert.inputs.resolve import parameter_names, parameters_of, resolve_problem
from dyncert.run import settings
from dyncert.run.options import OPTIONS, Options, in_group
from dyncert.run.surroundings import Surroundings, number

Varied = Callable[[str, Expression], tuple[PiecewiseMap, Observable]]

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
    surroundings: Surroundings = attrs.field(factory=Surroundings)
    #: For a response: a symbol, and the map and observable with it in place of their parameter.
    family: tuple[Expression, PiecewiseMap, Observable] | None = None

    @staticmethod
    def of(map: Any, options: Options, varied: Varied | None = None) -> Problem:
        """`varied` makes the map and the observable for a symbol, if the options cannot."""
        lag = settings.lags(options.lag)
        quantities = _quantities(options, is_range=isinstance(lag, tuple))
        specs = [DEFAULT_OBSERVABLE if options.observable is None else options.observable]
        specs += [] if options.second is None else [options.second]
        given = {name: getattr(options, name) for name in ("second", *in_group("quantity"))}
        given |= {"lags" if isinstance(lag, tuple) else "lag": lag}
        # So that a tilt or a level can be swept as a parameter is.
        for name in options.parameters or ():
            if given.get(name, 0) is None and any(name in QUANTITIES[q].uses for q in quantities):
                given[name] = name if name not in parameter_names(map, specs) else None
        used = _used(quantities, given)
        numbers = {name: used[name] for name in in_group("quantity") if name in used}
        surroundings = Surroundings.of(options.noise, options.boundary, options.hole)
        texts = [*surroundings.texts(), *(used[name] for name in numbers if name != "wrt")]
        resolved, observables, values = _resolved(map, specs, options, texts)
        stated = resolved.options if isinstance(resolved, Written) else {}
        in_file = Surroundings.of(*(stated.get(key) for key in ("noise", "boundary", "hole")))
        surroundings = surroundings.over(in_file)
        chosen = {name: _setting(name, setting, values) for name, setting in numbers.items()}

        def again(name: str, unknown: Expression) -> tuple[PiecewiseMap, Observable]:
            fixed = dict(options.parameters or {})
            fixed.pop(matched([name], fixed).get(name), None)
            moved, (observable, *_), others = _resolved(
                map, specs, replace(options, parameters={**fixed, name: unknown}), texts
            )
            if surroundings.evaluated(others) != surroundings.evaluated(values):
                raise InputError(
                    f"The response is not offered in {name}, which moves the noise or a hole."
                )
            return moved, observable

        family = None
        if isinstance(wrt := chosen.get("wrt"), str):
            own = (parameters_of(part).get(wrt) for part in (resolved, observables[0]))
            if any(value is not None and value is not values[wrt] for value in own):
                raise InputError(
                    f"The map and the observable give {wrt} different values, so the response in "
                    "it has no one meaning. Rename one, or give both the same value."
                )
            unknown = symbol(wrt, values[wrt])
            with nearby(unknown):
                family = unknown, *(varied or again)(wrt, unknown)
        return Problem(
            resolved,
            observables[0] if "observable" in used else None,
            None if options.second is None else observables[1],
            quantities,
            used.get("lag"),
            chosen | ({"lags": lag} if isinstance(lag, tuple) else {}),
            surroundings.evaluated(values),
            family,
        )


@contextmanager
def nearby(unknown: Expression) -> Iterator[None]:
    """Explain a comparison with the symbol that comes out otherwise on its two sides."""
    try:
        yield
    except HypothesisError as refusal:
        if refusal.hypothesis != "points are ordered":
            raise
        raise HypothesisError(
            "the problem is defined in one way for all nearby parameters",
            f"{unknown!s} = {unknown.arguments[0]!s} is at an end of its range, or where a "
            "definition changes",
            "The response needs both sides. A value inside the range is another problem.",
        ) from None


def _resolved(
    map: Any, specs: list[Any], options: Options, texts: list[Any]
) -> tuple[PiecewiseMap, list[Observable], dict[str, Expression]]:
    """The objects, and the parameters that the `texts` of other options see."""
    parameters = {} if options.parameters is None else options.parameters
    names = [name for text in texts if isinstance(text, str) for name in reading.names(text)]
    own = {}
    if names and isinstance(parameters, Mapping):
        shared = matched(parameter_names(map, specs, parameters), parameters).values()
        own = {given: parameters[given] for given in matched(names, parameters).values()}
        parameters = {
            name: v for name, v in parameters.items() if name in shared or name not in own
        }
    domain = None if options.domain is None else settings.pair("--domain", options.domain)
    resolved, observables = resolve_problem(map, specs, parameters, domain)
    values = {
        name: v for part in (*observables, resolved) for name, v in parameters_of(part).items()
    }
    spare = {name: number(f"Parameter {name}", given, {}) for name, given in own.items()}
    known = matched(spare, values)
    return (
        resolved,
        observables,
        values | {name: spare[name] for name in spare if name not in known},
    )


def _setting(name: str, given: Any, values: Mapping[str, Expression]) -> Setting:
    option = OPTIONS[name]
    if option.kind is int:
        return cast(int, settings.whole(option.flags[0], given, 1, 10_000))
    if option.metavar != "NAME":
        return number(option.flags[0], given, values)
    found = matched([str(given).strip()], values)
    if not found:
        known = ", ".join(values) or "none"
        raise InputError(
            f"{option.flags[0]} {quoted(str(given))} is no parameter. The problem has: {known}."
        )
    return found.popitem()[1]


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
                meaning = OPTIONS[name].help.replace("The", "the", 1)
                raise InputError(f"The {quantity.name} needs the option {_flag(name)}: {meaning}")
    for name, setting in given.items():
        if setting is not None and name not in used:
            users = " or ".join(key for key, quantity in _ASKED.items() if name in quantity.uses)
            users = users.replace(" or correlations", "")
            raise InputError(f"{_flag(name)} is for --quantity {users}.")
    return used


def _flag(name: str) -> str:
    return OPTIONS[name].flags[0]
