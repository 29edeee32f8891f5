"""From what a user passes to objects of the four interfaces, and back to their names.

A spec is a registered name, a class or an instance. That of a map or observable may also be a
formula, the path of a TOML file, or a Python function of x.
"""

from __future__ import annotations

import inspect
import numbers
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any, NoReturn

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Expression, Number, trace
from dyncert.core.formulas.foreign import from_sympy, is_sympy, sympy_names
from dyncert.core.formulas.names import folded, matched, quoted, suggestion
from dyncert.core.formulas.parameters import declared
from dyncert.core.formulas.vocabulary import CONSTANTS
from dyncert.core.interfaces.certifiers import DecayCertifier
from dyncert.core.interfaces.discretizations import Discretization
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.inputs import reading
from dyncert.inputs.definitions import (
    Definition,
    Written,
    blamed,
    interval,
    read_definition,
    require_parameter_name,
)
from dyncert.inputs.maps import RestrictedMap, WrittenMap, on
from dyncert.inputs.observables import ListedObservable, WrittenObservable
from dyncert.plugins.registry import INTERFACES, OWN, registry

_WRITTEN: dict[str, type[WrittenMap | WrittenObservable]] = {
    "map": WrittenMap,
    "observable": WrittenObservable,
}


@attrs.frozen
class Origin:
    """Where an object came from. `third_party` is whether code from outside dyncert runs."""

    name: str
    registered: bool
    parameters: dict[str, str]
    distribution: str | None
    third_party: bool


@attrs.frozen
class _Recipe:
    """Builds an object from values for any of `names`. Those in `open` have no default."""

    names: tuple[str, ...]
    open: tuple[str, ...]
    build: Callable[..., Any]
    #: For a map whose text may leave its interval open: the values, defaults included, that a
    #: domain may use. `build` then takes the domain too.
    values: Callable[[dict[str, Expression]], dict[str, Expression]] | None = None


def resolve_problem(
    map: Any,
    observables: Iterable[Any],
    parameters: Mapping[str, Number] | None = None,
    domain: tuple[Any, Any] | None = None,
) -> tuple[PiecewiseMap, list[Observable]]:
    """The map and the observables. They share the parameters; one that none uses is an error.

    A parameter of an observable that has no other value takes the map's.
    """
    values = _values(parameters)
    own = _recipe("map", map, values)
    recipes = [own if domain is None else _on(own, domain, values)]
    recipes += [_recipe("observable", spec, values, own.names) for spec in observables]
    resolved, *rest = _built(recipes, values)
    return resolved, rest


def _on(recipe: _Recipe, domain: tuple[Any, Any], given: Collection[str]) -> _Recipe:
    """The recipe of the map on this interval, whose ends may use parameters."""
    with blamed("--domain"):
        used = [
            name for end in domain if isinstance(end, str) for name in reading.names(end, given)
        ]
    extra = tuple(name for name in dict.fromkeys(used) if name not in matched(used, recipe.names))

    def build(values: dict[str, Expression]) -> PiecewiseMap:
        own = {name: value for name, value in values.items() if name not in extra}
        if recipe.values is None:
            whole = recipe.build(own)
            ends = interval(domain, values | parameters_of(whole), "--domain")
        else:
            ends = interval(domain, values | recipe.values(own), "--domain")
            whole = recipe.build(values, ends)
        return on(whole, origin(whole).name, parameters_of(whole) | values, ends)

    return _Recipe((*recipe.names, *extra), (*recipe.open, *extra), build)


def resolve_map(
    spec: Any, parameters: Mapping[str, Number] | None = None, domain: tuple[Any, Any] | None = None
) -> PiecewiseMap:
    return resolve_problem(spec, [], parameters, domain)[0]


def resolve_observable(spec: Any, parameters: Mapping[str, Number] | None = None) -> Observable:
    values = _values(parameters)
    observable: Observable = _built([_recipe("observable", spec, values)], values)[0]
    return observable


def resolve_discretization(spec: Any) -> Discretization:
    discretization: Discretization = _recipe("discretization", spec, {}).build({})
    return discretization


def resolve_certifier(spec: Any) -> DecayCertifier:
    certifier: DecayCertifier = _recipe("certifier", spec, {}).build({})
    return certifier


def parameter_names(
    map: Any, observables: Iterable[Any] = (), given: Collection[str] = ()
) -> tuple[str, ...]:
    """The parameters that a problem takes, with or without defaults.

    A word with another meaning, such as `sign` before a bracket, is one only if it is `given`.
    """
    recipes = [_recipe("map", map, given)]
    recipes += [_recipe("observable", spec, given, recipes[0].names) for spec in observables]
    return tuple(dict.fromkeys(name for recipe in recipes for name in recipe.names))


def origin(thing: object) -> Origin:
    """The name, parameters and distribution of a resolved object."""
    parameters = {name: str(value) for name, value in parameters_of(thing).items()}
    if isinstance(thing, RestrictedMap):
        return attrs.evolve(
            origin(thing.whole), name=thing.name, registered=False, parameters=parameters
        )
    if isinstance(thing, Written):
        return Origin(thing.name, False, parameters, None, False)
    cls = type(thing)
    foreign = cls.__module__.partition(".")[0] != OWN
    for kind, interface in INTERFACES.items():
        for entry in registry().entries(kind).values() if issubclass(cls, interface) else ():
            if entry.factory is cls:
                # The name and the parameters must be enough to make the object again.
                plain = not attrs.has(cls) or all(
                    field.name in parameters or _is_default(thing, field)
                    for field in attrs.fields(cls)
                )
                return Origin(entry.name, plain, parameters, entry.distribution, foreign)
    return Origin(cls.__name__, False, parameters, None, foreign)


def _is_default(thing: object, field: attrs.Attribute[Any]) -> bool:
    return not field.init or (getattr(thing, field.name) == field.default) is True


def parameters_of(thing: object) -> dict[str, Expression]:
    if isinstance(thing, Written):
        return dict(thing.parameters)
    return {name: getattr(thing, name) for name, _, _ in declared(type(thing))}


def _values(parameters: Mapping[str, Number] | None) -> dict[str, Expression]:
    if not isinstance(parameters, Mapping | None):
        raise InputError('parameters must map names to numbers, as in {"a": "17/5"}.')
    values = {}
    for name, given in (parameters or {}).items():
        with blamed(f"Parameter {quoted(str(name))}"):
            values[str(name).strip()] = reading.number(given, {})
    return values


def _built(recipes: list[_Recipe], values: dict[str, Expression]) -> list[Any]:
    wanted = dict.fromkeys(name for recipe in recipes for name in recipe.names)
    spellings = matched(wanted, values)
    for name in values:
        if name not in spellings.values():
            _refuse_parameter(name, wanted)
    built: list[Any] = []
    for recipe in recipes:
        shared = parameters_of(built[0]) if built else {}
        own = {name: shared[found] for name, found in matched(recipe.open, shared).items()}
        own |= {name: values[spellings[name]] for name in recipe.names if name in spellings}
        built.append(recipe.build(own))
    return built


def _refuse_parameter(name: str, wanted: Mapping[str, None]) -> NoReturn:
    require_parameter_name(name)
    if folded(name) in map(folded, wanted):
        raise InputError(f"The parameter {name} is given twice, in different spellings.")
    hint = suggestion(name, wanted)
    if f"{name}x" in wanted:
        hint = f" Write {name}*x, not {name}x."
    listed = ", ".join(option[:30] for option in list(wanted)[:20]) or "none"
    raise InputError(
        f"Neither the map nor the observable has a parameter {quoted(name)}.{hint} "
        f"Their parameters: {listed}."
    )


def _recipe(kind: str, spec: Any, given: Collection[str], shared: Collection[str] = ()) -> _Recipe:
    """`given` are the parameters with values, and `shared` those of the map."""
    interface: Any = INTERFACES[kind]
    if isinstance(spec, str) and (entry := registry().find(kind, spec)) is not None:
        spec = entry.factory
    if isinstance(spec, type) and issubclass(spec, interface):
        parameters = declared(spec)
        required = tuple(name for name, default, _ in parameters if default is None)
        names = tuple(name for name, _, _ in parameters)
        return _Recipe(names, required, partial(_instantiate, spec, required))
    if isinstance(spec, interface):
        names = tuple(name for name, _, _ in declared(type(spec)))
        return _Recipe(names, (), lambda own: attrs.evolve(spec, **own) if own else spec)
    if kind in _WRITTEN and isinstance(spec, str | os.PathLike):
        definition = _definition(kind, spec, given)
        names = definition.parameter_names([*given, *shared])
        unset = tuple(name for name in names if name not in definition.defaults)
        return _Recipe(names, unset, partial(_WRITTEN[kind].of, definition), definition.values)
    if isinstance(spec, str):
        _refuse_name(kind, spec)
    if kind in _WRITTEN and is_sympy(spec):
        names = sympy_names(spec, dict.fromkeys([*given, *shared]))[1]
        return _Recipe(names, names, partial(_of_python, kind, spec), dict)
    if kind in _WRITTEN and isinstance(spec, list | tuple):
        listed = WrittenMap.of_branches(spec) if kind == "map" else ListedObservable.of(spec)
        return _Recipe((), (), lambda _: listed)
    is_formula = isinstance(spec, Expression | numbers.Number) or callable(spec)
    if kind in _WRITTEN and is_formula and not isinstance(spec, type):
        return _Recipe((), (), partial(_of_python, kind, spec), dict)
    forms = "a formula, a TOML file, a function of x, " if kind in _WRITTEN else ""
    found = spec.__name__ if isinstance(spec, type) else type(spec).__name__
    raise InputError(
        f"The {kind} must be a name, {forms}or a dyncert.{interface.__name__}; not {found}."
    )


def _of_python(kind: str, spec: Any, values: dict[str, Expression], *domain: reading.Ends) -> Any:
    formula = from_sympy(spec, values) if is_sympy(spec) else trace(spec)
    return _WRITTEN[kind].of_formula(
        formula, str(spec if is_sympy(spec) else formula), values, *domain
    )


def _instantiate(cls: type, required: Iterable[str], values: dict[str, Expression]) -> Any:
    for name in required:
        if name not in values:
            raise InputError(f"{cls.__name__} needs a parameter: give --param {name}=VALUE.")
    if inspect.isabstract(cls):
        missing = ", ".join(sorted(vars(cls)["__abstractmethods__"]))
        raise InputError(f"{cls.__name__} does not define {missing}.")
    try:
        inspect.signature(cls).bind(**values)
    except TypeError as error:
        raise InputError(f"{cls.__name__} cannot be made ({error}): pass an instance.") from None
    return cls(**values)


def _definition(kind: str, spec: str | os.PathLike[str], given: Collection[str]) -> Definition:
    if not isinstance(spec, str) or _is_path(spec):
        return read_definition(spec, kind)
    # A lone word is a misspelt name, unless it is a formula such as x or a-x.
    word = spec.strip()
    if re.fullmatch(r"[^\W\d][\w-]*", word) and word.isascii():
        known = {*CONSTANTS, *map(folded, given)}
        parts = [folded(part) for part in word.split("-") if part and not part[0].isdigit()]
        if "x" not in parts and not known.issuperset(parts):
            _refuse_name(kind, word)
    return Definition.of_formula(spec)


def _is_path(spec: str) -> bool:
    """Whether the text ends in an extension. np.pi and 2.pi are formulas."""
    extension = (
        r"(?<!\bnp)(?<!\bmath)(?<!\bnumpy)(?<!\bsp)(?<!\bsympy)(?<![0-9])\.[a-z]{2,5}$|\.toml$"
    )
    return re.search(extension, spec, re.IGNORECASE) is not None


def _refuse_name(kind: str, name: str) -> NoReturn:
    known = list(registry().entries(kind)) + ["auto"] * (kind == "discretization")
    other = ", a formula in x, or a .toml file" if kind in _WRITTEN else ""
    broken = "".join(f"\nA plugin is broken. {fault}" for fault in registry().faults)
    raise InputError(
        f"Unknown {kind} {quoted(name)}.{suggestion(name, known)} "
        f"The choices: {', '.join(known)}{other}.{broken}"
    )
