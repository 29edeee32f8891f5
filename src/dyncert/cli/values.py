"""Read the values of plain options directly.

typer would load pydantic to do it, which takes longer than many proofs do.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from typer.core import TyperCommand, TyperGroup


def _whole(text: str) -> int:
    """A whole number, also as 2^20 or 1e6."""
    with suppress(ValueError):
        return int(text)
    from dyncert.core.formulas.expression import constant

    exact = constant(text).rational
    if exact is None or exact.denominator != 1 or abs(exact) >= 10**100:
        raise ValueError(text)
    return exact.numerator


_READERS: dict[object, Callable[[Any], object]] = {
    str: str,
    int: _whole,
    float: float,
    list[str]: tuple,
}


class QuickCommand(TyperCommand):
    """Anything but a well-formed value of a plain option is left to typer, and to its messages."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        for option in self.params:
            # Should typer's internals change, this is only slower.
            kind = getattr(getattr(option, "type_descriptor", None), "annotation", None)
            extras = (getattr(option, name, None) for name in ("callback", "min", "max"))
            if kind in _READERS and all(extra is None for extra in extras):
                vars(option)["process_value"] = partial(_value, option, _READERS[kind])

    def get_help_option(self, ctx: Any) -> Any:
        return _plain_flag(super().get_help_option(ctx))


class QuickGroup(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        return _plain_flag(super().get_help_option(ctx))


def _plain_flag(option: Any) -> Any:
    """typer takes False as it is, but validates its own default of None."""
    option.default = False
    return option


def _value(option: Any, read: Callable[[Any], object], context: Any, given: Any) -> object:
    if given is None and not option.required:
        return () if option.multiple else None
    if given is not None and (given or not option.multiple):
        with suppress(ValueError):
            return read(given)
    return type(option).process_value(option, context, given)
