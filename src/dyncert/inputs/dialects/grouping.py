"""Items nested by their brackets, and the ways to take a list of them apart."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from dyncert.core.formulas.lexer import fault
from dyncert.core.formulas.names import quoted
from dyncert.core.formulas.parser import MAX_NESTING
from dyncert.inputs.dialects.scanning import Item
from dyncert.inputs.dialects.symbols import CLOSERS

Items = Sequence[Item]
_CLOSING = {closer for closers in CLOSERS.values() for closer in closers}


def grouped(source: str, flat: Items) -> list[Item]:
    """Each pair of brackets becomes one item. An interval such as [a, b) is of kind "interval"."""
    opened: list[Item] = []
    levels: list[list[Item]] = [[]]
    for item in flat:
        if item.kind in CLOSERS:
            if len(opened) >= MAX_NESTING:
                limit = f"The limit is {MAX_NESTING} levels."
                raise fault(source, item.position, "Too deeply nested", limit)
            opened.append(item)
            levels.append([])
        elif item.kind in _CLOSING:
            fits = opened and item.kind in CLOSERS[opened[-1].kind]
            is_mixed = fits and item.kind == {"(": "]", "[": ")"}.get(opened[-1].kind)
            if not fits or (is_mixed and len(split(levels[-1], (",", ";"))) != 2):
                raise fault(source, item.position, f"Unexpected {quoted(item.text)}")
            opening, inside = opened.pop(), tuple(levels.pop())
            kind = "interval" if is_mixed else opening.kind
            levels[-1].append(opening._replace(kind=kind, inside=inside))
        elif (
            item.text in ("&", "&&")
            and "\\" in source
            and (opened[-1].kind == "cases" if opened else item.text == "&")
        ):
            # In LaTeX it separates the cells of a row, or aligns an equation.
            levels[-1] += [item._replace(kind=",")] if opened else []
        else:
            levels[-1].append(item._replace(kind="and") if item.kind == "&" else item)
    if opened:
        raise fault(source, opened[-1].position, f"{quoted(opened[-1].text)} is never closed,")
    return levels[0]


def split(items: Items, separators: Collection[str]) -> list[list[Item]]:
    parts: list[list[Item]] = [[]]
    for item in items:
        if item.kind in separators:
            parts.append([])
        else:
            parts[-1].append(item)
    return parts


def has(items: Items, *kinds: str) -> bool:
    return any(item.kind in kinds for item in items)


def is_sum(items: Items) -> bool:
    """Whether a + or − stands between two terms."""
    return any(is_binary(items, index) for index in range(len(items)))


def is_binary(items: Items, index: int) -> bool:
    signs = ("+", "-", "*", "/", "^", "%", "mod")
    return items[index].kind in ("+", "-") and index > 0 and items[index - 1].kind not in signs


def interval_ends(items: Items) -> tuple[Items, Items] | None:
    if len(items) == 1 and items[0].kind in ("(", "[", "interval"):
        ends = split(items[0].inside, (";",) if has(items[0].inside, ";") else (",",))
        if len(ends) == 2 and all(ends):
            return ends[0], ends[1]
    return None


def unwrapped(items: Items, *kinds: str) -> Items:
    """The items, without brackets of these kinds around them all, or punctuation after them."""
    while items:
        if items[-1].kind in (",", ";", "."):
            end = len(items)
            while end and items[end - 1].kind in (",", ";", "."):
                end -= 1
            items = items[:end]
        elif len(items) == 1 and items[0].kind in kinds and items[0].inside:
            items = items[0].inside
        else:
            break
    return items
