"""A map from a formula, a file or a Python function."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import attrs

from dyncert.core.formulas.expression import ONE, ZERO, Expression, Number
from dyncert.core.formulas.parser import parse_branch
from dyncert.core.interfaces.maps import PiecewiseMap
from dyncert.core.piecewise.pieces import Branch
from dyncert.inputs.definitions import Definition, Written, blamed, interval


@attrs.frozen
class WrittenMap(Written, PiecewiseMap):
    listed: tuple[Branch, ...]
    ends: tuple[Expression, Expression] = (ZERO, ONE)

    @staticmethod
    def of(definition: Definition, given: Mapping[str, Expression]) -> WrittenMap:
        values = definition.values(given)
        ends = interval(definition.domain, values, f"{definition.place}, domain")
        branches = []
        for row in definition.rows:
            on = ends if row.on is None else interval(row.on, values, f"{row.place}, on")
            with blamed(row.place):
                formula, modulus = parse_branch(row.formula, values)
                branches.append(Branch(*on, formula, modulus is not None, modulus=modulus or 1))
        return WrittenMap(definition.name, tuple(values.items()), tuple(branches), ends)

    @staticmethod
    def of_function(function: Callable[[Expression], Number] | Number) -> WrittenMap:
        branch = Branch(0, 1, function)
        return WrittenMap(str(branch.formula), (), (branch,))

    @property
    def domain(self) -> tuple[Expression, Expression]:
        return self.ends

    def branches(self) -> tuple[Branch, ...]:
        return self.listed
