"""What stands before a formula: T(θ) =, x_{n+1} =, lambda x:, T: [0, 1] → [0, 1], and the like."""

from __future__ import annotations

import re
from typing import NamedTuple

from dyncert.core.formulas.names import folded
from dyncert.inputs.dialects.grouping import Items, has, interval_ends, split

_MAX_HEADINGS = 4
_DEF = ("def", "return")


class Heading(NamedTuple):
    #: How the variable is written in the formula.
    variable: str | None = None
    #: The n of a formula in x(n) or x[n].
    step: str | None = None
    #: The interval that the heading gives as the domain.
    domain: Items = ()
    #: Whether the heading is Python's, so that % is too.
    is_python: bool = False


def without_heading(items: Items) -> tuple[Heading, Items]:
    heading = Heading()
    for _ in range(_MAX_HEADINGS):
        found, length = _first(items)
        if not length:
            break
        heading = Heading(*(new or old for new, old in zip(found, heading, strict=True)))  # type: ignore[arg-type]
        items = items[length:]
    return heading, items


def _first(items: Items) -> tuple[Heading, int]:
    """One heading, and the number of its items."""
    kinds = [item.kind for item in items[:6]]
    match kinds:
        case ["name", "name", ":", *_] if items[0].text == "lambda":
            return Heading(items[1].text, is_python=True), 3
        case ["name", "name", "(", ":", "name", *_] if (items[0].text, items[4].text) == _DEF:
            found, length = _argument(items[1].text, items[2].inside, 5)
            return found._replace(is_python=True), length
        case ["name", ":", "[" | "(" | "interval", "->", "[" | "(" | "interval", *rest] if (
            interval_ends(items[2:3])
        ):
            return Heading(domain=items[2:3]), 5 + (rest in ([","], [":"], [";"]))
        case ["name", ":", *_] if length := _spaces(items):
            return Heading(), length
        case ["name", ":", "name", "->", *_]:
            return Heading(items[2].text), 4
        case ["name", "->", *_]:
            return Heading(items[0].text), 2
        case ["@", "(", *_]:
            return _argument(items[0].text, items[1].inside, 2)
        case ["name", "(" | "[", "=", *_]:
            return _argument(items[0].text, items[1].inside, 3)
        case ["name", "'", "=", *_]:
            return Heading(items[0].text), 3
        case ["name", "name", "=", *_]:
            return Heading(items[1].text), 3
        case ["name", "=", *_]:
            step = re.fullmatch(r"(\w+_[^\W\d])\+1", items[0].text)
            lag = re.fullmatch(r"\w+_[^\W\d]", items[0].text)
            previous = f"{items[0].text}-1"
            if lag and any(item.text == previous for item in items):
                return Heading(previous), 2
            return Heading(step[1] if step else None), 2
    return Heading(), 0


def _spaces(items: Items) -> int:
    """The length of a start such as `f: S^1 → S^1,` that another heading follows."""
    length = len(split(items[:16], (",",))[0]) + 1
    is_signature = has(items[:length], "->") and has(items[length : length + 3], "=", "->")
    return length if is_signature and not has(items[:length], "(", "[", "interval") else 0


def _argument(name: str, inside: Items, length: int) -> tuple[Heading, int]:
    if [item.text for item in inside[1:]] == ["+", "1"] and inside[0].kind == "name":
        return Heading(name, inside[0].text), length
    arguments = split(inside, (",", ";"))
    if any(len(argument) != 1 or argument[0].kind != "name" for argument in arguments):
        return Heading(), 0
    # Mathematica writes f[x_].
    names = [argument[0].text.removesuffix("_") for argument in arguments]
    return Heading(next((name for name in names if folded(name) == "x"), names[0])), length
