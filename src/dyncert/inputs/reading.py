"""The exact meaning of a text. It is translated only if the plain grammar does not read it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from dyncert.core.errors import InputError
from dyncert.core.formulas import parser
from dyncert.core.formulas.calculus import UNDEFINED
from dyncert.core.formulas.expression import Expression, Number, constant
from dyncert.core.formulas.lexer import Token, fault
from dyncert.core.formulas.names import matched
from dyncert.core.formulas.points import ordered
from dyncert.core.formulas.scopes import free_names, resolved
from dyncert.inputs.dialects.clauses import translate
from dyncert.inputs.dialects.writer import NO_CASE

Ends = tuple[Expression, Expression]
_Span = tuple[Expression | None, Expression | None]


class Reading(NamedTuple):
    #: It is `UNDEFINED` where no case applies.
    formula: Expression
    modulus: Expression | None = None
    #: The interval that the text names, or that its cases make up.
    on: Ends | None = None
    #: The ends of the cases that are intervals.
    breaks: tuple[Expression, ...] = ()
    is_plain: bool = False


def read(text: str, values: Mapping[str, Number], is_map: bool) -> Reading:
    """Only a map has a modulus; in anything else a closing mod is the remainder."""
    with suppress(InputError):
        if is_map:
            return Reading(*parser.parse_branch(text, values), is_plain=True)
        return Reading(parser.parse(text, values), is_plain=True)
    if not text.strip():
        raise InputError("The formula is empty.")
    found = translate(text, values)
    known = {**values, NO_CASE: UNDEFINED}

    def meaning(tokens: list[Token]) -> Expression:
        return parser.parse_tokens(text, tokens, known)

    def end(tokens: list[Token]) -> Expression | None:
        return constant(meaning(tokens)) if tokens else None

    formula, modulus = meaning(found.formula), end(found.modulus)
    if modulus is not None and modulus <= 0:
        raise fault(text, found.modulus[0].position, "Expected a positive number after mod")
    if modulus is not None and not is_map:
        formula, modulus = formula % modulus, None
    on = found.on and (constant(meaning(found.on[0])), constant(meaning(found.on[1])))
    spans = [(end(lower), end(upper)) for lower, upper in found.spans]
    breaks = tuple(point for span in spans for point in span if point is not None)
    _require_apart([span for span in spans if found.is_listed or None not in span])
    if found.is_listed:
        on = on or ((min(breaks), max(breaks)) if len(breaks) == 2 * len(spans) else None)
    return Reading(formula, modulus, on, breaks)


def _require_apart(spans: list[_Span]) -> None:
    """Cases with no lower end are taken in order, as in x < 1/3, x < 2/3; likewise from above."""
    for lower, upper in spans:
        if lower is not None and upper is not None and ordered(lower, upper) > 0:
            raise InputError(f"The case on [{lower!s}, {upper!s}] runs backwards.")
    for pair in combinations(spans, 2):
        lowers, uppers = (
            [end for end in ends if end is not None] for ends in zip(*pair, strict=True)
        )
        if lowers and uppers and ordered(max(lowers), min(uppers)) < 0:
            raise InputError(f"Two cases overlap on ({max(lowers)!s}, {min(uppers)!s}).")


def number(given: Number, values: Mapping[str, Number]) -> Expression:
    """An exact constant. Text may be in any dialect, and use the parameters."""
    return constant(read(given, values, False).formula if isinstance(given, str) else given)


def names(text: str, given: Collection[str] = ()) -> tuple[str, ...]:
    """The parameters of a text. A word such as `sign` or `on` is one only if it is `given`."""
    plain: tuple[str, ...] | None = None
    with suppress(InputError):
        plain = parser.parameter_names(text, given)
        if len(matched(plain, given)) == len(plain):
            return plain
    try:
        found = translate(text, given)
    except InputError:
        if plain is None:
            raise
        return plain
    ends = [end for span in (*found.spans, found.on or ()) for end in span]
    parts = [[*part, Token("end", "", 0)] for part in (found.formula, found.modulus, *ends)]
    used = (name for part in parts for name in free_names(resolved(part, given)))
    return tuple(name for name in dict.fromkeys(used) if name != NO_CASE)
