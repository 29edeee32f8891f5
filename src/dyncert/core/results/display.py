"""A result in words, for the command's table and for a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.problem.hypotheses import Hypotheses
from dyncert.core.problem.statement import Named, Statement
from dyncert.core.quantities import grouped

_MAX_PIECES = 6

Rows = Iterator[tuple[str, str]]


def problem_rows(statement: Statement, in_full: bool = False) -> Rows:
    yield "Map", _described(statement.map, in_full)
    for label, named in (("Observable", statement.observable), ("With", statement.second)):
        if named is not None:
            yield label, _described(named, in_full, whole_domain=False)
    yield from ((label.title(), words) for label, words in statement.conditions())
    if in_full and statement.family is not None:
        for label, pieces in (
            ("Family", statement.family.branches),
            ("  observable", statement.family.pieces),
        ):
            yield label, _described(Named("", False, {}, pieces), in_full)


def _described(named: Named, in_full: bool, whole_domain: bool = True) -> str:
    """The name, then the pieces that it stands for."""
    pieces = named.to_json()["pieces"]
    lines = [f"{piece['formula']}  on [{', '.join(piece['on'])}]" for piece in pieces]
    formulas = [piece["formula"].replace(" ", "") for piece in pieces]
    if formulas == [str(named).replace(" ", "")]:
        return lines[0] if whole_domain else named.name
    if len(lines) > _MAX_PIECES and not in_full:
        lines[_MAX_PIECES - 1 :] = [f"and {len(lines) - _MAX_PIECES + 1} more pieces"]
    turns = "the turns that wrapping takes off the noise plus" * named.counts_turns
    return "\n".join(filter(None, [str(named), turns, *lines]))


def proof_rows(hypotheses: Hypotheses, used: Mapping[str, int | str]) -> Rows:
    method = dict(used)
    if hypotheses.words.summary:
        yield "Proved", "\n".join(hypotheses.words.summary)
    size, unit = method.pop("size"), str(method.pop("unit"))
    name, certifier = method.pop("discretization"), method.pop("certifier")
    summary = (
        f"{name} with {size} {unit}, "
        f"{f'{certifier} certifier, ' if certifier else ''}{method.pop('bound')} bound"
    )
    details = [f"{key.replace('_', ' ')} {value}" for key, value in method.items() if key != unit]
    yield "Method", "\n".join(filter(None, [summary, ", ".join(details)]))


def remark_rows(notes: Iterable[str], trusted: Iterable[str]) -> Rows:
    for note in notes:
        yield "Note", note
    if names := "; ".join(trusted):
        yield "Trusted", f"third-party code: {names}"


def claims_in_latex(statement: Statement, enclosures: Mapping[str, Enclosure]) -> str:
    """One line for each claim. No text of the user's is in it."""
    lines = [
        symbol if found is None else f"{symbol} \\in {found._repr_latex_().strip('$')}"
        for quantity, parts in grouped(enclosures)
        for symbol, found in quantity.claims(statement, parts)
    ]
    return "$$\\begin{array}{l}" + " \\\\ ".join(lines) + "\\end{array}$$"
