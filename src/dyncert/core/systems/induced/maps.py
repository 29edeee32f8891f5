"""A map that says of itself that it has a neutral fixed point."""

from __future__ import annotations

from dyncert.core.decay.operator import TransferOperator
from dyncert.core.interfaces.maps import PiecewiseMap
from dyncert.core.systems.choice import kind


class IntermittentMap(PiecewiseMap):
    """A map whose first branch is x + a·x^(1+γ), with a > 0 and 0 < γ < 1.

    Every branch must be onto, and the others analytic and expanding. All this is proved from
    `branches`, and a and γ are read from there.
    """

    def transfer_operator(self) -> TransferOperator:
        # Listing the named maps must not load the whole folder.
        operator: TransferOperator = kind("induced").InducedOperator.of(self)
        return operator
