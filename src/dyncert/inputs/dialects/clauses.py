"""A whole text: its heading, its cases, the interval that it is on, and its closing mod."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from dyncert.core.formulas.lexer import Token
from dyncert.core.formulas.names import folded
from dyncert.core.formulas.parser import MAX_NESTING
from dyncert.inputs.dialects.calls import is_mod_call
from dyncert.inputs.dialects.conditions import SEPARATORS, choice, is_condition, span, truth
from dyncert.inputs.dialects.grouping import Items, grouped, has, interval_ends, is_sum, unwrapped
from dyncert.inputs.dialects.headings import without_heading
from dyncert.inputs.dialects.scanning import Item, is_latex, scan
from dyncert.inputs.dialects.symbols import RELATIONS
from dyncert.inputs.dialects.terms import terms
from dyncert.inputs.dialects.writer import NO_CASE, Tokens, Writer, closed, token

_JOINING = ("+", "-", "*", "/", "^", "%", "mod", "and", "or", *RELATIONS)
_CASES = "Write each case as a formula and its condition: 2x for x < 1/2; 2 - 2x otherwise."

Span = tuple[Tokens, Tokens]


class Translation(NamedTuple):
    formula: Tokens
    #: Empty without a closing mod.
    modulus: Tokens
    #: The interval that the text says the formula is on.
    on: Span | None
    #: For each case that is an interval of x, its ends; an open side is empty.
    spans: list[Span]
    #: Whether the cases have no other conditions than those, and no default.
    is_listed: bool


class _Case(NamedTuple):
    value: Items
    #: Empty for the default.
    condition: Items


def translate(source: str, given: Collection[str]) -> Translation:
    flat = scan(source, given)
    heading, items = without_heading(unwrapped(grouped(source, flat)))
    names = {item.text: item for item in flat if item.kind == "name"}
    has_x = "x" in names or "X" in names
    if heading.variable is None and not has_x and "x_n" in names and "x_n" not in given:
        heading = heading._replace(variable="x_n")
    writer = Writer(source, is_latex(source), frozenset(map(folded, given)), heading, _inner)
    if has_x and folded(heading.variable or "x") != "x":
        at = names.get("x") or names["X"]
        raise writer.fault(at, f"The variable is {heading.variable}, so x has no meaning")
    start = Item("start", "", items[0].position if items else len(source))

    def ends(pair: tuple[Items, Items]) -> Span:
        lower, upper = (writer.inner(end, start) if end else [] for end in pair)
        return lower, upper

    # A mod may stand before the interval or after it, and either may follow a list of cases.
    on = interval_ends(heading.domain)
    modulus: Items = ()
    cases: list[_Case] = []
    for _ in range(2):
        items = unwrapped(items, "(", "cases") if not has(items, "interval") else items
        cases = _cases(writer, items, start)
        if not modulus and (len(cases) == 1 or cases[-1].condition):
            before, modulus = _closing(writer, items)
            if modulus and (not cases[-1].condition or has(cases[-1].condition, "mod", "%", "(")):
                items = unwrapped(before, "(", "cases")
                cases = _cases(writer, items, start)
            else:
                modulus = ()
        found = span(writer, cases[0].condition) if len(cases) == 1 else None
        if not (found and all(found)):
            break
        on, items, cases = found, cases[0].value, [_Case(cases[0].value, ())]
    spans = [found for case in cases if (found := span(writer, case.condition))]
    return Translation(
        _chain(writer, cases, start),
        _modulus(writer, modulus),
        on and ends(on),
        [ends(each) for each in spans],
        len(spans) == len(cases),
    )


def _inner(writer: Writer, items: Items, at: Item) -> Tokens:
    """The contents of a bracket."""
    if is_condition(items):
        return truth(writer, items, at)
    cases = _cases(writer, items, at)
    if cases[0].condition:
        return _chain(writer, cases, at)
    before, modulus = _closing(writer, items)
    if not modulus:
        return terms(writer, items)
    return writer.write(
        "mod(u, v)", modulus[0], writer.inner(before, at), _modulus(writer, modulus)
    )


def _closing(writer: Writer, items: Items) -> tuple[Items, Items]:
    """The items before a mod that ends them all, and those of its modulus."""
    if len(items) > 1 and items[-1].kind in ("(", "{") and _starts_mod(items[-1].inside):
        items = [*items[:-1], *items[-1].inside]
    places = [
        index
        for index, item in enumerate(items)
        if item.kind == "%" or (item.kind == "mod" and not is_mod_call(items, index))
    ]
    if not places or not places[-1]:
        return items, ()
    before, word, modulus = items[: places[-1]], items[places[-1]], items[places[-1] + 1 :]
    if is_sum(modulus) or has(modulus, *SEPARATORS, *RELATIONS):
        return items, ()
    if word.kind == "%" and (writer.heading.is_python or len(places) > 1 or has(modulus, "*", "/")):
        return items, ()
    if word.kind == "%" and is_sum(before):
        raise writer.ambiguous(
            word, "a + b % 1 may mean (a + b) % 1 or a + (b % 1): write one of those."
        )
    if len(modulus) > 1 and modulus[0].text == "1" and modulus[1].kind != "/":
        return items, ()
    if len(before) == 1 and before[0].kind == "[":
        before = [before[0]._replace(kind="(")]
    return unwrapped(before), modulus


def _starts_mod(items: Items) -> bool:
    """Whether these start with a mod that follows its formula, in brackets or not."""
    items = items[0].inside if has(items[:1], "(") else items
    return has(items[:1], "mod") and not is_mod_call(items, 0)


def _modulus(writer: Writer, items: Items) -> Tokens:
    if [item.kind for item in unwrapped(items, "{")] == ["integers"]:
        return [token("number", items[0], "1")]
    return closed(writer.inner(items, items[0]), items[0]) if items else []


def _chunks(items: Items) -> list[tuple[set[str], list[Item]]]:
    """The runs of items between separators, each with the kinds of the separators before it."""
    chunks: list[tuple[set[str], list[Item]]] = [(set(), [])]
    for index, item in enumerate(items):
        is_joined = item.kind in _JOINING or items[index - 1].kind in _JOINING
        starts_row = item.kind == "-" and is_condition(chunks[-1][1]) if item.gap == "\n" else False
        is_apart = item.gap == "\n" and (starts_row or not is_joined)
        is_mod = _starts_mod(items[index : index + 2])
        if is_mod and len(chunks) > 1 and chunks[-1] == ({","}, []):
            chunks.pop()
        elif (item.kind in SEPARATORS or (is_apart and not is_mod)) and chunks[-1][1]:
            chunks.append((set(), []))
        if item.kind in SEPARATORS:
            chunks[-1][0].add(item.kind)
        else:
            chunks[-1][1].append(item)
    return chunks


def _cases(writer: Writer, items: Items, at: Item) -> list[_Case]:
    """Formulas and conditions alternate. Text without conditions is one default case."""
    chunks = _chunks(items)
    tests = [
        bool(chunk)
        and (
            is_condition(chunk) or (bool(marks) and bool(interval_ends(chunk[:1]))) or "if" in marks
        )
        for marks, chunk in chunks
    ]
    if len(chunks) == 1 or not any(tests):
        return [_Case(items, ())]
    if len(chunks) > 2 * MAX_NESTING:
        raise writer.fault(at, "Too many cases", f"The limit is {MAX_NESTING}: use a file.")
    cases, runs = [], [chunk for _, chunk in chunks]
    for index in range(0, len(runs), 2):
        pair, kinds = runs[index : index + 2], tests[index : index + 2]
        if kinds in ([False, True], [True, False]) and all(pair):
            cases.append(_Case(*pair[:: 1 if kinds[1] else -1]))
            continue
        marks = chunks[-1][0]
        is_default = "else" in marks or (":" in marks and has(items, "?"))
        if any(kinds) or not is_default or any(runs[index + 1 :]) or not pair[0]:
            raise writer.fault(
                next((run[0] for run in pair[::-1] if run), at), "Expected a case", _CASES
            )
        cases.append(_Case(pair[0], ()))
    return cases


def _chain(writer: Writer, cases: list[_Case], at: Item) -> Tokens:
    """The value of the first case that applies."""
    written = [Token("name", NO_CASE, at.position)]
    for value, condition in reversed(cases):
        chosen = writer.inner(value, at)
        written = choice(writer, condition, chosen, written, condition[0]) if condition else chosen
    return written
