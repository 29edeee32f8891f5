"""Observables that are made from what is proved about the map."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

import attrs

from dyncert.core.formulas.calculus import compose
from dyncert.core.formulas.expression import X
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.problem.statement import Named, Statement
from dyncert.core.systems.choice import Systems


@attrs.frozen
class StatedMap(PiecewiseMap):
    """The map of a statement."""

    statement: Statement

    @property
    def domain(self) -> Domain:
        return self.statement.domain

    def branches(self) -> tuple[Branch, ...]:
        return self.statement.branches()


class DerivedObservable(Observable):
    @abstractmethod
    def rescaled(self, systems: Systems) -> Sequence[Piece]:
        """The observable on I = [0, 1]."""

    def counts_turns(self, statement: Statement) -> bool:
        """See `Named`."""
        return False

    def derived(self, systems: Systems) -> list[Piece]:
        domain = systems.statement.domain
        place, variable = domain.from_unit, domain.to_unit(X)
        return [
            Piece(place(piece.left), place(piece.right), compose(piece.formula, variable))
            for piece in self.rescaled(systems)
        ]

    def pieces(self, map: PiecewiseMap) -> list[Piece]:
        statement = Statement(Named("", False, {}, tuple(map.branches())), Domain.of(map.domain))
        is_plain = type(map).transfer_operator is PiecewiseMap.transfer_operator
        return self.derived(Systems(statement, None if is_plain else map.transfer_operator))
