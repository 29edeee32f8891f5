"""Every weighted quantity, from bounds on growth ("The quantities" in docs/proofs/weighted.md).

Searches: `vanishing_tilt` and `best_tilt` choose where to bound the pressure, and any choice is
sound.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import fraction, magnitude
from dyncert.core.arithmetic.budget import Bound, Estimate
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ZERO, Expression, number
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.systems.weighted.expansion import Expansion
from dyncert.core.systems.weighted.interfaces import (
    Growth,
    Potentials,
    WeightedDiscretization,
    WeightedSpace,
)
from dyncert.core.systems.weighted.tilt_search import best_tilt, vanishing_tilt

EIGENFUNCTION = "eigenfunction residual"
ORBITS = "truncated orbits"
_FAILED = Estimate(arb("nan"))
_WIDENINGS = 4


def _is_empty(growth: Growth) -> bool:
    return growth.upper == arb("-inf")


def _between(lower: arb, upper: arb, source: str = EIGENFUNCTION) -> Estimate:
    """Holds all between the two balls."""
    center = ((lower + upper) / 2).mid()
    return Estimate(center, {source: magnitude((upper - center).max(center - lower))})


def _exactly(point: arb) -> Expression:
    return number(fraction(point))


@attrs.define(eq=False)
class Weights:
    """The tools of one attempt. `lines` has the potentials of each quantity but the entropy."""

    discretization: WeightedDiscretization
    size: int
    laps: Sequence[MonotoneBranch]
    lines: Mapping[str, Potentials]
    expansion: Expansion | None

    resolution: dict[str, int | str] = attrs.field(factory=dict, init=False)
    shortfall: str | None = attrs.field(default=None, init=False)
    _spaces: dict[Potentials, WeightedSpace] = attrs.field(factory=dict, init=False)

    def _space(self, name: str) -> WeightedSpace:
        line = self.lines[name]
        if line not in self._spaces:
            self._spaces[line] = self.discretization.space(line, self.size)
        return self._spaces[line]

    def _growth(self, name: str, tilt: Expression) -> Growth:
        growth = self._space(name).growth(tilt)
        self.resolution |= self._space(name).describe()
        return growth

    def entropy(self) -> Estimate:
        """The larger of 0 and the rate at which the number of preimages grows."""
        growth, pieces = self.discretization.lap_growth(self.laps, self.size)
        self.resolution = {"pieces": pieces, "degree": 0} | self.resolution
        lower = growth.lower if growth.lower > 0 else arb(0)
        return _between(lower, arb(0) if growth.upper < 0 else growth.upper, ORBITS)

    def pressure(self, tilt: Expression) -> Estimate | Bound:
        return self._signed("pressure", tilt, 1)

    def cumulant(self, tilt: Expression) -> Estimate | Bound:
        return self._signed("cumulant", tilt, 1)

    def escape_rate(self) -> Estimate | Bound:
        return self._signed("escape_rate", ZERO, -1)

    def _signed(self, name: str, tilt: Expression, sign: int) -> Estimate | Bound:
        growth = self._growth(name, tilt)
        if _is_empty(growth):
            return Bound(-sign * math.inf, -sign * math.inf)
        return _between(growth.lower, growth.upper) * arb(sign)

    def dimension(self) -> Estimate:
        """p(s) falls at least as fast as χs, so s + min(p, 0)/χ ≤ d ≤ s + max(p, 0)/χ for s ≥ 0."""
        assert self.expansion is not None
        tilt = magnitude(vanishing_tilt(self._space("dimension")))
        growth, exponent = self._growth("dimension", _exactly(tilt)), self.expansion.exponent
        if _is_empty(growth):
            return Estimate(arb(0))
        below, above = growth.lower.min(arb(0)), growth.upper.max(arb(0))
        return _between(tilt + below / exponent, tilt + above / exponent)

    def rate(self, level: Expression) -> Estimate | Bound:
        """f(t) = t·a − Λ(t) is concave. If f(t) ≥ f(t ± e), then sup f ≤ 2f(t) − min f(t ± e)."""
        assert self.expansion is not None
        ceiling = arb(self.expansion.steepest).log()
        tilt, curvature = best_tilt(self._space("rate"), level, ceiling)

        def gain(at: Expression) -> tuple[Growth, arb, arb]:
            growth, linear = self._growth("rate", at), value(at) * value(level)
            return growth, linear - growth.upper, linear - growth.lower

        growth, lower, upper = gain(_exactly(tilt))
        # A finite rate is at most log sup |T′|.
        if _is_empty(growth) or lower > ceiling:
            return Bound(math.inf, math.inf)
        if not (lower.is_finite() and upper.is_finite()):
            return _FAILED
        width = magnitude(upper - lower) + arb(2) ** -self.size
        step = arb(0) if curvature is None else (8 * width / curvature).sqrt().mid()
        for _ in range(_WIDENINGS if step > 0 else 0):
            (_, left, left_upper), (_, right, right_upper) = (
                gain(number(fraction(tilt) + side * fraction(step))) for side in (-1, 1)
            )
            if left_upper <= lower and right_upper <= lower:
                return _between(lower, 2 * upper - left.min(right))
            step *= 4
        if not width < 2.0**-16:
            return _FAILED
        self.shortfall = (
            "the rate has only a lower bound, since no largest value of t·a − Λ(t) was found; "
            "the level may be at an end of the averages that orbits can have"
        )
        unit = 10 ** math.ceil(0.3 * self.size)
        return Bound(Fraction(max(math.floor(fraction(lower.lower()) * unit), 0), unit), math.inf)
