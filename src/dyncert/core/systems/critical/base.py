"""What the systems of maps with critical points share."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.expression import X, log
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.statement import Statement
from dyncert.core.systems.critical.orbits import Orbits
from dyncert.core.systems.system import System


class CriticalSystem(System):
    def __init__(self, orbits: Orbits, statement: Statement) -> None:
        self.orbits, self.domain = orbits, statement.domain

    @cached_property
    def _log_slope(self) -> PiecewiseFunction:
        return PiecewiseFunction(
            Piece(lap.start.point, lap.stop.point, log(slope if lap.increasing else -slope))
            for lap in self.orbits.laps
            for slope in [derivative(lap.formula)]
        )

    def log_slope(self) -> PiecewiseFunction:
        """Always the same object. It is unbounded, and each system treats it apart."""
        return self._log_slope

    def function(self, pieces: Sequence[Piece], domain: Domain) -> PiecewiseFunction:
        place, variable = domain.from_unit, domain.to_unit(X)
        as_stated = [
            Piece(place(piece.left), place(piece.right), compose(piece.formula, variable))
            for piece in self._log_slope.pieces
        ]
        return self._log_slope if list(pieces) == as_stated else super().function(pieces, domain)

    def jump(self) -> list[Piece]:
        return [Piece(lap.start.point, lap.stop.point, lap.jump) for lap in self.orbits.laps]
