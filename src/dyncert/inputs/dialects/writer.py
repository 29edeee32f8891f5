"""The state of one translation, and the plain tokens that it writes."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.lexer import Token, fault, tokens
from dyncert.core.formulas.parser import MAX_SIZE
from dyncert.inputs.dialects.grouping import Items
from dyncert.inputs.dialects.headings import Heading
from dyncert.inputs.dialects.scanning import Item

Tokens = list[Token]
#: The name of the value where no case applies. Nobody can type it.
NO_CASE = "no case"


@attrs.frozen
class Writer:
    source: str
    is_latex: bool
    #: The folded names of the parameters.
    given: frozenset[str]
    heading: Heading
    #: Translates the contents of a bracket, which may be cases or a condition.
    translate: Callable[[Writer, Items, Item], Tokens]

    def inner(self, items: Items, at: Item) -> Tokens:
        if not items:
            raise self.fault(at, "A number, name or bracket is missing")
        return self.translate(self, items, at)

    def write(self, template: str, at: Item, *operands: Tokens) -> Tokens:
        """A plain formula in u, v and w, with the operands in their places, in brackets."""
        parts, written = _template(template), []
        for index, part in enumerate(parts[:-1]):
            if part.text in ("u", "v", "w"):
                operand = operands["uvw".index(part.text)]
                is_bare = parts[index - 1].kind in ("(", ",") and parts[index + 1].kind in (
                    ")",
                    ",",
                )
                written += operand if is_bare else bracketed(operand, at)
            else:
                is_call = part.kind in ("name", "mod") and parts[index + 1].kind == "("
                written.append(Token("function" if is_call else part.kind, part.text, at.position))
        return self.bounded(written, at)

    def bounded(self, written: Tokens, at: Item) -> Tokens:
        if len(written) > 2 * MAX_SIZE:
            raise self.fault(at, "Too large", f"The limit is {MAX_SIZE} operations, written out.")
        return written

    def fault(self, at: Item, problem: str, advice: str = "") -> InputError:
        return fault(self.source, at.position, problem, advice)

    def ambiguous(self, at: Item, advice: str) -> InputError:
        return self.fault(at, "The notation is ambiguous", advice)


@lru_cache
def _template(template: str) -> Tokens:
    return tokens(template)


def token(kind: str, at: Item, text: str | None = None) -> Token:
    return Token(kind, text or kind, at.position)


def bracketed(inner: Tokens, at: Item) -> Tokens:
    return inner if len(inner) == 1 and inner[0].kind == "name" else closed(inner, at)


def closed(inner: Tokens, at: Item) -> Tokens:
    return [token("(", at), *inner, token(")", at)]
