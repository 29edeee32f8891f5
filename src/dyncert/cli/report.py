"""A result as tables: the problem, the enclosures, what was proved, and the error budget."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from dyncert.cli.layout import labelled, show, table
from dyncert.cli.terminal import width
from dyncert.core.arithmetic import budget
from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.arithmetic.digits import Digits
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.problem.statement import Named, Statement
from dyncert.core.quantities import grouped
from dyncert.core.results.result import Result

_MAX_PIECES = 6
_LONGEST_PLAIN_END = 27


def print_result(result: Result) -> None:
    labels = max(11, *(len(label) for label, _ in claim_rows(result._parts, 80)))
    claims = claim_rows(result._parts, width() - labels - 2)
    budgets = list(_budget(result))
    show(
        labelled(problem_rows(result.statement), label_width=labels),
        labelled(claims, "bold", labels),
        labelled([*proof_rows(result), *remark_rows(result)], label_width=labels),
        table(("Error budget", "bound", "share", "what would shrink it"), budgets, (1, 2))
        if budgets
        else None,
        labelled([_verdict(result)], label_width=labels),
    )


def problem_rows(statement: Statement, in_full: bool = False) -> Iterator[tuple[str, str]]:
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


def claim_rows(enclosures: Mapping[str, Enclosure], columns: int) -> list[tuple[str, str]]:
    return [
        (label, claim if isinstance(claim, str) else interval(claim, columns))
        for quantity, parts in grouped(enclosures)
        for label, claim in quantity.rows(parts)
    ]


def interval(found: Enclosure, columns: int) -> str:
    """[lower, upper]; or, for long ends, the digits that are certain and then the rest."""
    lower, upper = found.decimals()
    if max(len(lower), len(upper)) <= _LONGEST_PLAIN_END or not 0 <= found.radius < math.inf:
        return f"[{lower}, {upper}]"
    digits = Digits.of(found)
    if digits.radius is not None:
        return _folded(digits.leading, f" ± {scientific(digits.radius)}", columns)
    low, high = digits.endings
    places = len(digits.leading.partition(".")[2])
    legend = f"({places} certain decimals, then the rest of each end)"
    return f"{_folded(digits.leading, f'[{low}, {high}]', columns)}\n{legend}"


def _folded(number: str, ending: str, columns: int) -> str:
    """Lines of a round number of decimals, aligned under the first."""
    if len(number + ending) <= columns:
        return number + ending
    indent = min(number.find(".") + 1, 8)
    step = max((columns - indent) // 10 * 10, 10)
    lines = [number[start : start + step] for start in range(indent, len(number), step)] or [""]
    if indent + len(lines[-1] + ending) <= columns:
        lines[-1] += ending
    else:
        lines.append(ending.strip())
    return number[:indent] + f"\n{' ' * indent}".join(lines)


def proof_rows(result: Result) -> Iterator[tuple[str, str]]:
    method = dict(result.method)
    if result.hypotheses.words.summary:
        yield "Proved", "\n".join(result.hypotheses.words.summary)
    size, unit = method.pop("size"), str(method.pop("unit"))
    name, certifier = method.pop("discretization"), method.pop("certifier")
    summary = (
        f"{name} with {size} {unit}, "
        f"{f'{certifier} certifier, ' if certifier else ''}{method.pop('bound')} bound"
    )
    details = [f"{key.replace('_', ' ')} {value}" for key, value in method.items() if key != unit]
    yield "Method", "\n".join(filter(None, [summary, ", ".join(details)]))


def remark_rows(result: Result) -> Iterator[tuple[str, str]]:
    for note in result.notes:
        yield "Note", note
    if result.trusted:
        yield "Trusted", f"third-party code: {'; '.join(result.trusted)}"


def _budget(result: Result) -> Iterator[tuple[str, str, str, str]]:
    for name, found in result.enclosures.items():
        if not found.budget:
            continue
        total = sum((row.bound for row in found.budget), Fraction(0))
        yield name, scientific(total), "", ""
        for source, bound in found.budget:
            share = float(bound / total) if total else 0.0
            percent = "<1%" if 0 < share < 0.005 else f"{share:.0%}"
            advice = _advice(source, result) if bound else ""
            yield f"  {source}", scientific(bound), percent, advice


def _advice(source: str, result: Result) -> str:
    has_mesh = result.method["unit"] == "cells"
    is_a_priori = result.method["bound"] == "a-priori"
    if source == budget.TAIL:
        return "more terms (--split, --tol)" if is_a_priori else "more branches (--branches, --tol)"
    if source == budget.ROUNDING and not is_a_priori:
        return "--discretization chebyshev" if has_mesh else "more precision (--digits)"
    return "more cells (--cells, --tol)" if has_mesh else "a finer space (--digits)"


def _verdict(result: Result) -> tuple[str, str]:
    seconds = f"in {result.seconds:.2f} s"
    if result.tolerance is None:
        return "Certified", f"at the size given, {seconds}"
    tolerance = scientific(result.tolerance)
    if result.stopped:
        return "Certified", f"{seconds}, but NOT within the tolerance {tolerance}: {result.stopped}"
    return "Certified", f"within the tolerance {tolerance}, {seconds}"
