"""Read a JSON document strictly: a key that is not understood might be taken for a claim."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, TypeVar, cast

import attrs

from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.errors import InputError
from dyncert.core.formulas.names import quoted

_DECIMAL = re.compile(r"[+-]?[0-9]{1,30000}(\.[0-9]{1,30000})?([eE][+-]?[0-2]?[0-9]{1,4})?")

_KINDS = {
    dict: "an object",
    list: "a list",
    str: "a string in quotation marks",
    int: "a whole number",
    bool: "true or false",
}

_Kind = TypeVar("_Kind")


@attrs.frozen
class Node:
    """A JSON value, and the path to it for messages."""

    value: Any
    path: str = ""
    #: Whether an unknown key is refused.
    is_strict: bool = True

    def refuse(self, fault: str) -> NoReturn:
        raise InputError(f"{self.path or 'The certificate'} {fault}.")

    def of(self, kind: type[_Kind]) -> _Kind:
        if type(self.value) is not kind:
            self.refuse(f"must be {_KINDS[kind]}")
        return self.value

    def optional(self, kind: type[_Kind]) -> _Kind | None:
        return None if self.value is None else self.of(kind)

    def members(self) -> dict[str, Node]:
        prefix = f"{self.path}." if self.path else ""
        return {
            key: Node(value, prefix + key[:40], self.is_strict)
            for key, value in self.of(dict).items()
        }

    def fields(self, required: str, optional: str = "") -> dict[str, Node]:
        members = self.members()
        for key in required.split():
            if key not in members:
                self.refuse(f"lacks the key {key}")
        for key in members:
            if self.is_strict and key not in f"{required} {optional}".split():
                self.refuse(f"has the unknown key {quoted(key)}")
        return members

    def items(self, most: int) -> list[Node]:
        if not 0 < len(self.of(list)) <= most:
            self.refuse(f"must have from 1 to {most} items")
        return [
            Node(item, f"{self.path}[{index}]", self.is_strict)
            for index, item in enumerate(self.value)
        ]

    def pair(self) -> tuple[str, str]:
        if len(self.of(list)) != 2:
            self.refuse("must have two ends")
        left, right = self.items(2)
        return left.of(str), right.of(str)

    def decimal(self) -> Fraction:
        if not _DECIMAL.fullmatch(self.of(str)):
            self.refuse(f"must be a decimal such as 0.25 or 1e-9, not {quoted(self.value)}")
        return Fraction(Decimal(self.value))

    def enclosure(self, others: str = "") -> Enclosure:
        """The ends of an object that has the keys `others` too."""
        fields = self.fields(f"lower upper {others}", "budget")
        lower, upper = (
            cast(Fraction, float(end.value)) if end.value in ("inf", "-inf") else end.decimal()
            for end in (fields["lower"], fields["upper"])
        )
        return Enclosure(lower, upper)
