"""An observable from a formula, a file, a Python function or a list of pieces."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.cases import by_cases
from dyncert.core.formulas.expression import Expression
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.core.piecewise.domain import MAX_PIECES, Domain
from dyncert.core.piecewise.pieces import Piece
from dyncert.inputs.definitions import Definition, Written, blamed, interval, require_on
from dyncert.inputs.reading import Ends, Reading, read


@attrs.frozen
class WrittenObservable(Written, Observable):
    #: Each formula with its interval; None is the map's whole domain.
    listed: tuple[tuple[Ends | None, Reading], ...]

    @staticmethod
    def of(definition: Definition, given: Mapping[str, Expression]) -> WrittenObservable:
        values = definition.values(given)
        listed = []
        for row in definition.rows:
            on = None if row.on is None else interval(row.on, values, f"{row.place}, on")
            with blamed(row.place):
                listed.append((on, read(row.formula, values, is_map=False)))
        return WrittenObservable(definition.name, tuple(values.items()), tuple(listed))

    @staticmethod
    def of_formula(
        formula: Expression, name: str, values: Mapping[str, Expression]
    ) -> WrittenObservable:
        return WrittenObservable(name, tuple(values.items()), ((None, Reading(formula)),))

    def pieces(self, map: PiecewiseMap) -> list[Piece]:
        pieces = []
        for on, reading in self.listed:
            if on is not None and reading.is_plain:
                pieces.append(Piece(*on, reading.formula))
            else:
                ends = Domain.of(on or map.domain)
                require_on(reading, ends)
                pieces += [Piece(*part) for part in by_cases(reading.formula, *ends)]
        return pieces


@attrs.frozen
class ListedObservable(Written, Observable):
    listed: tuple[Piece, ...]

    @staticmethod
    def of(given: Iterable[Any]) -> ListedObservable:
        pieces = tuple(islice(given, MAX_PIECES + 1))
        if not pieces or not all(isinstance(piece, Piece) for piece in pieces):
            raise InputError(
                "A list that stands for an observable holds its dyncert.Piece objects."
            )
        return ListedObservable("given by its pieces", (), pieces)

    def pieces(self, map: PiecewiseMap) -> tuple[Piece, ...]:
        return self.listed
