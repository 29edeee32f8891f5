"""The named observables."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from dyncert.core.errors import InputError
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.statement import Statement
from dyncert.core.systems.choice import Systems
from dyncert.observables.derived import DerivedObservable


@attrs.frozen
class Jump(DerivedObservable):
    """The integer part of the map's lift: how many cells an orbit moves in one step."""

    def counts_turns(self, statement: Statement) -> bool:
        return statement.noise is not None and statement.noise.boundary == "wrap"

    def derived(self, systems: Systems) -> list[Piece]:
        if not self.counts_turns(systems.statement):
            return super().derived(systems)
        return [Piece(lift.left, lift.right, lift.formula) for lift in systems.statement.branches()]

    def rescaled(self, systems: Systems) -> Sequence[Piece]:
        if not any(branch.mod_one for branch in systems.statement.branches()):
            raise InputError(
                "The observable jump is the integer part of a lift, and this map has none. "
                "Write the lift followed by mod 1, or give the jumps as pieces in a file."
            )
        return systems.own.jump()


@attrs.frozen
class LogSlope(DerivedObservable):
    """log|T′|, whose mean is the Lyapunov exponent."""

    def rescaled(self, systems: Systems) -> Sequence[Piece]:
        return systems.own.log_slope().pieces
