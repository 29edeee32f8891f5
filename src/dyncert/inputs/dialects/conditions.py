"""Conditions, as plain formulas that are 1 where they hold and 0 elsewhere."""

from __future__ import annotations

from functools import reduce

from dyncert.core.formulas.names import folded
from dyncert.inputs.dialects.grouping import Items, has, interval_ends, split, unwrapped
from dyncert.inputs.dialects.scanning import Item
from dyncert.inputs.dialects.symbols import RELATIONS, TEMPLATES
from dyncert.inputs.dialects.writer import Tokens, Writer, token

_ORDERS = ("<", ">", "<=", ">=")
SEPARATORS = (",", ";", ":", "?", "if", "then", "else")


def is_condition(items: Items) -> bool:
    items = unwrapped(items, "(", "{")
    if has(items, *SEPARATORS):
        return False
    return has(items, *RELATIONS, "and", "or", "not") or len(_alternatives(items)) > 1


def is_always(items: Items) -> bool:
    return len(items) == 1 and folded(items[0].text) == "true"


def _alternatives(items: Items) -> list[list[Item]]:
    """The sides of `or`, of `||`, and of a `|` between two conditions in brackets."""
    marked = list(items)
    for index in range(1, len(items) - 1):
        before, bar, after = items[index - 1 : index + 2]
        if bar.kind != "|":
            continue
        if after.kind == "|" and bar.gap and not after.gap and items[index + 2 :]:
            if items[index + 2].gap and before.kind not in ("+", "-", "*", "/", *RELATIONS):
                marked[index : index + 2] = bar._replace(kind="or"), after._replace(kind="skip")
        elif before.kind == after.kind == "(" and has(after.inside, *RELATIONS, "and", "|"):
            marked[index] = bar._replace(kind="or") if is_condition([after]) else bar
    return split([item for item in marked if item.kind != "skip"], ("or",))


def truth(writer: Writer, items: Items, at: Item) -> Tokens:
    items = unwrapped(items, "(", "{", "set") if not interval_ends(items) else items
    for name, parts in (
        ("logical_or", _alternatives(items)),
        ("logical_and", split(items, ("and",))),
    ):
        if len(parts) > 1:
            return reduce(
                lambda u, v: writer.write(TEMPLATES[name, 2], at, u, v),
                (truth(writer, part, at) for part in parts),
            )
    if items and items[0].kind == "not" and not has(items[1:2], "not"):
        return writer.write("1 - u", at, truth(writer, items[1:], items[0]))
    if is_always(items):
        return [token("number", at, "1")]
    if (ends := span(writer, items)) and has(items, "in") | bool(interval_ends(items)):
        lower, upper = (writer.inner(end, at) for end in ends)
        return writer.write("where(x > u, 1, 0)*where(x < v, 1, 0)", at, lower, upper)
    relations = [item for item in items if item.kind in RELATIONS]
    if (
        not relations
        and items
        and folded(items[0].text) in ("eq", "ne", "logical_and", "logical_or", "logical_not")
    ):
        return writer.inner(items, at)
    if not relations or has(relations, "in") or has(items, "not"):
        example = "Write it as x < 1/2, 0 ≤ x < 1/2 or x ∈ [0, 1/2)."
        raise writer.fault(items[0] if items else at, "Expected a condition", example)
    sides = [writer.inner(side, relations[0]) for side in split(items, RELATIONS)]
    written: Tokens = []
    for relation, left, right in zip(relations, sides, sides[1:], strict=False):
        equality = TEMPLATES["ne" if relation.kind == "!=" else "eq", 2]
        template = f"where(u {relation.kind} v, 1, 0)" if relation.kind in _ORDERS else equality
        written += [token("*", at)] * bool(written) + writer.write(template, relation, left, right)
    return writer.bounded(written, at)


def choice(writer: Writer, condition: Items, chosen: Tokens, otherwise: Tokens, at: Item) -> Tokens:
    """`chosen` where the condition holds."""
    if is_always(condition):
        return chosen
    test = truth(writer, condition, at)
    bare = unwrapped(condition, "(", "{")
    relations = [item.kind for item in bare if item.kind in (*RELATIONS, "and", "or", "not")]
    if len(relations) == 1 and relations[0] in _ORDERS and len(_alternatives(bare)) == 1:
        # The test is where(u < v, 1, 0): its last five tokens give way to the two sides.
        sides = [token(",", at), *chosen, token(",", at), *otherwise, token(")", at)]
        return writer.bounded(test[:-5] + sides, at)
    return writer.write("where(u > 0, v, w)", at, test, chosen, otherwise)


def span(writer: Writer, items: Items) -> tuple[Items, Items] | None:
    """The ends of the interval to which a condition holds the variable; () for an open side."""
    if ends := interval_ends(items):
        return ends
    items = unwrapped(items, "(", "{")
    relations = [item.kind[0] for item in items if item.kind in RELATIONS]
    sides = split(items, RELATIONS)
    variable = writer.heading.variable or "x"
    marks = [[item.text for item in side] in ([variable], ["x"], ["X"]) for side in sides]
    if has(items, "and", "or", "not") or len(set(relations)) != 1 or not all(sides):
        return None
    if relations == ["i"] and marks[0]:
        return interval_ends(sides[1])
    if relations[0] == ">":
        sides, marks = sides[::-1], marks[::-1]
    match marks if relations[0] in "<>" else []:
        case [False, True, False]:
            return sides[0], sides[2]
        case [True, False]:
            return (), sides[1]
        case [False, True]:
            return sides[0], ()
    return None
