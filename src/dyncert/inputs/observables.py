"""An observable from a formula, a file or a Python function."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import attrs

from dyncert.core.formulas.expression import Expression, Number, trace
from dyncert.core.formulas.parser import parse
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.core.piecewise.pieces import Piece
from dyncert.inputs.definitions import Definition, Written, blamed, interval


@attrs.frozen
class WrittenObservable(Written, Observable):
    #: Each formula with its interval; None is the map's whole domain.
    listed: tuple[tuple[tuple[Expression, Expression] | None, Expression], ...]

    @staticmethod
    def of(definition: Definition, given: Mapping[str, Expression]) -> WrittenObservable:
        values = definition.values(given)
        listed = []
        for row in definition.rows:
            on = None if row.on is None else interval(row.on, values, f"{row.place}, on")
            with blamed(row.place):
                listed.append((on, parse(row.formula, values)))
        return WrittenObservable(definition.name, tuple(values.items()), tuple(listed))

    @staticmethod
    def of_function(function: Callable[[Expression], Number] | Number) -> WrittenObservable:
        formula = trace(function)
        return WrittenObservable(str(formula), (), ((None, formula),))

    def pieces(self, map: PiecewiseMap) -> list[Piece]:
        return [Piece(*(on or map.domain), formula) for on, formula in self.listed]
