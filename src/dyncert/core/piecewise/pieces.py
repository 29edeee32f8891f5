"""A formula on an interval: the plain values of which maps and observables are made."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import ONE, Expression, Number, constant, trace


@attrs.frozen
class Piece:
    """A formula on [left, right]: a function of x, a string or a number."""

    left: Expression = attrs.field(converter=constant)
    right: Expression = attrs.field(converter=constant)
    formula: Expression = attrs.field(converter=trace)


def _flag(given: object) -> bool:
    if given not in (True, False, None):
        raise InputError(
            f"mod_one is True or False, not {given!r}. For another modulus, give modulus= too."
        )
    return bool(given)


@attrs.frozen
class Branch(Piece):
    """A piece of a map, monotone between its kinks.

    With `mod_one` the formula is a lift, which whole multiples of `modulus` bring into the domain.
    """

    mod_one: bool = attrs.field(default=False, converter=_flag)
    modulus: Expression = attrs.field(default=ONE, converter=constant, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.modulus.rational != 1:
            object.__setattr__(self, "mod_one", True)


class Branched(Protocol):
    """A map as its user wrote it, or as it was read."""

    @property
    def domain(self) -> tuple[Number, Number]: ...

    def branches(self) -> Iterable[Branch]: ...
