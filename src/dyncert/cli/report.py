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
from dyncert.core.quantities import grouped
from dyncert.core.results.display import problem_rows, proof_rows, remark_rows
from dyncert.core.results.result import Result

_LONGEST_PLAIN_END = 27


def print_result(result: Result) -> None:
    labels = max(11, *(len(label) for label, _ in claim_rows(result._parts, 80)))
    claims = claim_rows(result._parts, width() - labels - 2)
    budgets = list(_budget(result))
    show(
        labelled(problem_rows(result.statement), label_width=labels),
        labelled(claims, "bold", labels),
        labelled(
            [
                *proof_rows(result.hypotheses, result.method),
                *remark_rows(result.notes, result.trusted),
            ],
            label_width=labels,
        ),
        table(("Error budget", "bound", "share", "what would shrink it"), budgets, (1, 2))
        if budgets
        else None,
        labelled([_verdict(result)], label_width=labels),
    )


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
        other = "" if result.statement.noise else "--discretization chebyshev"
        return other if has_mesh else "more precision (--digits)"
    return "more cells (--cells, --tol)" if has_mesh else "a finer space (--digits)"


def _verdict(result: Result) -> tuple[str, str]:
    seconds = f"in {result.seconds:.2f} s"
    if result.tolerance is None:
        return "Certified", f"at the size given, {seconds}"
    tolerance = scientific(result.tolerance)
    if result.stopped:
        return "Certified", f"{seconds}, but NOT within the tolerance {tolerance}: {result.stopped}"
    return "Certified", f"within the tolerance {tolerance}, {seconds}"
