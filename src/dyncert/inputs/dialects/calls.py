"""A function and its arguments, in any dialect."""

from __future__ import annotations

from itertools import pairwise

from dyncert.core.formulas.names import folded, quoted
from dyncert.core.formulas.vocabulary import EVERY_FUNCTION
from dyncert.inputs.dialects.conditions import choice
from dyncert.inputs.dialects.grouping import Items, has, split
from dyncert.inputs.dialects.scanning import Item
from dyncert.inputs.dialects.symbols import ALIASES, CONDITIONALS, TEMPLATES
from dyncert.inputs.dialects.writer import NO_CASE, Tokens, Writer, closed, token

_BASE = "log(u, b) and log(b, u) are both in use: write log(u)/log(b)."


def is_mod_call(items: Items, index: int) -> bool:
    """Whether this is the mod of mod(u, L)."""
    after = items[index + 1 : index + 2]
    return has(after, "(", "[") and has(after[0].inside, ",")


def call(writer: Writer, function: Item, bracket: Item) -> Tokens:
    """One atom of the plain grammar."""
    name = ALIASES.get(folded(function.text), folded(function.text))
    parts = split(bracket.inside, (",",))
    if name in CONDITIONALS:
        return closed(_conditional(writer, name, parts, bracket), function)
    arguments = [writer.inner(part, bracket) for part in parts]
    if name.startswith("log_"):
        below = function.text[4:]
        base = token("number" if below.isdecimal() and below.isascii() else "name", function, below)
        name, arguments = "log", [[base], *arguments]
    elif (name, len(arguments)) == ("log", 2) and bracket.kind != "[":
        raise writer.ambiguous(function, _BASE)
    template = (
        "log(v)/log(u)"
        if name == "log" and len(arguments) == 2
        else TEMPLATES.get((name, len(arguments)))
    )
    # min(x, 0,5) has a decimal comma, which the plain parser will say.
    has_comma = any(
        before[-1].kind == after[0].kind == "number" and not after[0].gap
        for before, after in pairwise(parts)
    )
    is_optional = (name, len(arguments)) in (("mod", 3), ("heaviside", 2))
    if is_optional and bracket.kind != "[" and (has_comma or name == "mod"):
        template = None
    if template is not None:
        return closed(writer.write(template, function, *arguments), function)
    if name not in EVERY_FUNCTION:
        raise writer.fault(function, f"No function {quoted(function.text)} takes these arguments,")
    while name in ("min", "max") and len(arguments) > 2 and not has_comma:
        arguments[:2] = [writer.write(f"{name}(u, v)", function, *arguments[:2])]
    joined = [each for argument in arguments for each in (token(",", bracket), *argument)][1:]
    return [token("function", function, name), *closed(joined, bracket)]


def _conditional(writer: Writer, name: str, parts: list[list[Item]], bracket: Item) -> Tokens:
    rows: list[list[list[Item]]] = []
    written = [token("name", bracket, NO_CASE)]
    if name == "piecewise" and bracket.kind == "[":
        # Mathematica lists its cases in braces, and its default is 0.
        written = (
            writer.inner(parts[1], bracket) if len(parts) == 2 else [token("number", bracket, "0")]
        )
        parts = split(parts[0][0].inside, (",",)) if len(parts[0]) == 1 and len(parts) < 3 else []
    if name == "piecewise":
        rows = [split(part[0].inside, (",",))[::-1] if len(part) == 1 else [] for part in parts]
    elif name == "which":
        rows = [parts[index : index + 2] for index in range(0, len(parts), 2)]
    elif len(parts) == 3:
        rows, written = [parts[:2]], writer.inner(parts[2], bracket)
    if not rows or any(len(row) != 2 for row in rows):
        example = "where(x < 1/2, 2*x, 2 - 2*x), or Piecewise((2*x, x < 1/2), (2 - 2*x, True))"
        raise writer.fault(bracket, "Expected cases", f"Write them as {example}.")
    for condition, value in reversed(rows):
        written = choice(writer, condition, writer.inner(value, bracket), written, bracket)
    return written
