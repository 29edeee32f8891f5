"""Exact parameters of maps and observables."""

from __future__ import annotations

import operator
from typing import Any, NamedTuple

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Number, constant

_KEY = "dyncert.parameter"
_FIELD = type(attrs.field())


class Parameter(NamedTuple):
    """A parameter as its class declares it. `default` is None if a value must be given."""

    name: str
    default: str | None
    help: str


def parameter(
    default: Number | None = None,
    help: str = "",
    *,
    above: Number | None = None,
    at_least: Number | None = None,
    below: Number | None = None,
    at_most: Number | None = None,
) -> Any:
    """A field of an attrs class that holds an exact number, and becomes a command-line option.

    A value outside the given bounds is an InputError. With no default, a value is required.
    """
    relations = (
        ("above", operator.gt, above),
        ("at least", operator.ge, at_least),
        ("below", operator.lt, below),
        ("at most", operator.le, at_most),
    )
    bounds = [(words, holds, bound) for words, holds, bound in relations if bound is not None]

    def validate(_: object, field: attrs.Attribute[Any], value: Any) -> None:
        if not all(holds(value, constant(bound)) for _, holds, bound in bounds):
            valid = " and ".join(f"{words} {bound!s}" for words, _, bound in bounds)
            raise InputError(f"The parameter {field.name} must be {valid}, not {value!s}.")

    given = attrs.NOTHING if default is None else default
    return attrs.field(default=given, converter=constant, validator=validate, metadata={_KEY: help})


def declared(cls: type) -> tuple[Parameter, ...]:
    """The fields of a class that were made by `parameter`."""
    for base in cls.__mro__:
        for name, member in vars(base).items():
            if type(member) is _FIELD:
                raise InputError(
                    f"{base.__name__}.{name} is a parameter, so the class needs @attrs.frozen."
                )
    fields = attrs.fields(cls) if attrs.has(cls) else ()
    return tuple(
        Parameter(field.name, _default(field), field.metadata[_KEY])
        for field in fields
        if _KEY in field.metadata
    )


def _default(field: attrs.Attribute[Any]) -> str | None:
    return None if field.default is attrs.NOTHING else str(field.default)
