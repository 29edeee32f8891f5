"""Manneville's model of intermittency."""

from __future__ import annotations

import attrs

from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.parameters import parameter
from dyncert.core.piecewise.pieces import Branch
from dyncert.core.systems.induced.maps import IntermittentMap


@attrs.frozen
class Manneville(IntermittentMap):
    """x + x^(1+γ) mod 1: intermittent, with a neutral fixed point at 0."""

    gamma: Expression = parameter("3/10", "The order of contact at 0.", above=0, below=1)

    def branches(self) -> list[Branch]:
        return [Branch(0, 1, lambda x: x + x ** (1 + self.gamma), mod_one=True)]
