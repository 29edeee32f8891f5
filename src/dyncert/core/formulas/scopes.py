"""Which names in a formula are functions, which are parameters, and which are bound by a root."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from dyncert.core.formulas.lexer import Token
from dyncert.core.formulas.names import folded, matched
from dyncert.core.formulas.vocabulary import FUNCTIONS, RESERVED, UNRESERVED

_ENDS = ("name", "number", "superscript", ")", "|")
_BINDERS = ("root", "preimage")


def free_names(found: Sequence[Token]) -> tuple[str, ...]:
    names = dict.fromkeys(token.text for token in found if token.kind == "name")
    return tuple(name for name in names if folded(name) not in RESERVED)


def resolved(found: Sequence[Token], given: Collection[str]) -> list[Token]:
    """The tokens, with functions marked as such, and the variable of each root renamed to x."""
    known = matched(dict.fromkeys(free_names(found)), given)
    marked = list(found)
    for index, token in enumerate(found[:-1]):
        name, is_called = folded(token.text), found[index + 1].kind == "("
        if token.kind == "mod":
            follows_operand = index > 0 and found[index - 1].kind in _ENDS
            is_function = name == "mod" and is_called and not follows_operand
        else:
            is_function = name in FUNCTIONS or (
                name in UNRESERVED and is_called and token.text not in known
            )
        if is_function:
            marked[index] = token._replace(kind="function")
    _bind(marked, known)
    return marked


def _bind(marked: list[Token], known: Collection[str]) -> None:
    """A root's variable is x if its equation has one, else its one unknown name or its one name."""
    #: For each open bracket, the places of the names in the innermost equation around it.
    scopes: list[list[int]] = [[]]
    for index, token in enumerate(marked):
        if token.kind == "name":
            scopes[-1].append(index)
        elif token.kind == "(":
            before = marked[index - 1]
            opens = before.kind == "function" and folded(before.text) in _BINDERS
            scopes.append([] if opens else scopes[-1])
        elif token.kind == ")" and len(scopes) > 1:
            scopes.pop()
        elif token.kind == "," and len(scopes) > 1 and scopes[-1] is not scopes[-2]:
            places, scopes[-1] = scopes[-1], scopes[-2]
            names = free_names([marked[place] for place in places])
            unknown = [name for name in names if name not in known] or names
            if len(unknown) == 1 and all(folded(marked[place].text) != "x" for place in places):
                for place in places:
                    if marked[place].text == unknown[0]:
                        marked[place] = marked[place]._replace(text="x")
