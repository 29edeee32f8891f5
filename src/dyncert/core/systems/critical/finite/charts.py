"""The coordinate t ∈ [0, 1] of a piece, in which the invariant density has no spikes."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import integer_power
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression

_ROOT = np.frompyfunc(lambda base, order: base.nonnegative_part().root(order), 2, 1)


@attrs.frozen
class Chart:
    """x = Φ(t) = left + (right − left)·tᵈ/(tᵈ + (1 − t)ᵈ), on balls or arrays of them."""

    left: Expression
    right: Expression
    #: d
    exponent: int

    @property
    def length(self) -> arb:
        return value(self.right) - value(self.left)

    def denominator(self, t: Any) -> Any:
        return integer_power(t, self.exponent) + integer_power(1 - t, self.exponent)

    def __call__(self, t: Any) -> Any:
        share = integer_power(t, self.exponent) / self.denominator(t)
        return share * self.length + value(self.left)

    def slope(self, t: Any) -> Any:
        """Φ′(t) = (right − left)·d·(t(1 − t))ᵈ⁻¹/(tᵈ + (1 − t)ᵈ)²."""
        top = integer_power(t * (1 - t), self.exponent - 1) * (self.length * self.exponent)
        return top / integer_power(self.denominator(t), 2)

    def local(self, x: Any) -> Any:
        """Φ⁻¹(x), for x in the piece."""
        below = _ROOT(x - value(self.left), self.exponent)
        return below / (below + _ROOT(-x + value(self.right), self.exponent))
