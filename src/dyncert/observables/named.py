"""Observables that are derived from the map."""

from __future__ import annotations

import attrs

from dyncert.core.calculus import compose
from dyncert.core.errors import InputError
from dyncert.core.expression import X
from dyncert.core.interfaces import Observable, Piece, PiecewiseMap


@attrs.frozen
class Jump(Observable):
    """The integer part of the map's lift: how many cells an orbit moves in one step."""

    def pieces(self, map: PiecewiseMap) -> list[Piece]:
        from dyncert.core.partition import Partition

        partition = Partition.of(map)
        if not any(branch.mod_one for branch in map.branches()):
            raise InputError(
                "The observable jump is the integer part of a lift, and this map has none. "
                "Write the lift followed by mod 1, or give the jumps as pieces in a file."
            )
        place = partition.domain.from_unit
        return [
            Piece(place(part.left), place(part.right), part.jump) for part in partition.branches
        ]


@attrs.frozen
class LogSlope(Observable):
    """log|T′|, whose mean is the Lyapunov exponent."""

    def pieces(self, map: PiecewiseMap) -> list[Piece]:
        operator = map.transfer_operator()
        domain = operator.partition.domain
        place, variable = domain.from_unit, domain.to_unit(X)
        return [
            Piece(place(piece.left), place(piece.right), compose(piece.formula, variable))
            for piece in operator.log_slope().pieces
        ]
