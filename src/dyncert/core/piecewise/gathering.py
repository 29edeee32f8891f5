"""Add up large constants exactly, so that they cannot cancel in floats.

Searches: `nearest_float` decides whether to rewrite. The rewriting is an identity.
"""

from __future__ import annotations

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import nodes, replace
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X
from dyncert.core.formulas.points import simplest
from dyncert.core.formulas.search import nearest_float

_LARGE = 2.0**10


@attrs.frozen
class _Sum:
    """level + slope·x + rest, where level and slope are constants."""

    level: Expression = ZERO
    slope: Expression = ZERO
    rest: Expression = ZERO

    def scaled(self, factor: Expression) -> _Sum:
        return _Sum(self.level * factor, self.slope * factor, self.rest * factor)

    @property
    def formula(self) -> Expression:
        return simplest(self.slope) * X + self.rest + simplest(self.level)


def gathered(formula: Expression) -> Expression:
    """The same function, with the constants of each sum collected if one of them is large."""
    if not any(node.is_constant and abs(nearest_float(node)) > _LARGE for node in nodes(formula)):
        return formula
    return collected(formula)


def collected(formula: Expression) -> Expression:
    """The same function, with the constants and the multiples of x in each sum collected."""
    sums: dict[Expression, _Sum] = {}
    try:
        for node in nodes(formula):
            sums[node] = _Sum(node) if node.is_constant else _collected(node, sums)
    except InputError:  # The side of a case that is never taken may have no value.
        return formula
    return sums[formula].formula


def _collected(node: Expression, sums: dict[Expression, _Sum]) -> _Sum:
    if node == X:
        return _Sum(slope=ONE)
    first, last = node.arguments[0], node.arguments[-1]
    match node.operation:
        case "add":
            mine, theirs = sums[first], sums[last]
            return _Sum(
                mine.level + theirs.level, mine.slope + theirs.slope, mine.rest + theirs.rest
            )
        case "negate":
            return sums[first].scaled(-ONE)
        case "multiply" if first.is_constant or last.is_constant:
            return sums[last].scaled(first) if first.is_constant else sums[first].scaled(last)
        case "divide" if last.is_constant:
            return sums[first].scaled(1 / last)
    return _Sum(rest=replace(node, {each: sums[each].formula for each in node.arguments}))
