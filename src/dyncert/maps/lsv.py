"""The intermittent map of Liverani, Saussol and Vaienti."""

from __future__ import annotations

import attrs

from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.parameters import parameter
from dyncert.core.piecewise.pieces import Branch
from dyncert.core.systems.induced.maps import IntermittentMap


@attrs.frozen
class LSV(IntermittentMap):
    """x·(1 + (2x)^γ) on [0, 1/2], then 2x − 1: intermittent, with a neutral fixed point at 0."""

    gamma: Expression = parameter("3/10", "The order of contact at 0.", above=0, below=1)

    def branches(self) -> list[Branch]:
        # Multiplied out, so that the formula for the slope is finite at 0.
        return [
            Branch(0, 0.5, lambda x: x + (2 * x) ** (1 + self.gamma) / 2),
            Branch(0.5, 1, lambda x: 2 * x - 1),
        ]
