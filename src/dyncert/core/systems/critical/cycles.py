"""An attracting cycle, and which points it attracts (docs/proofs/critical.md)."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import attrs
import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.balls import ball, fraction, magnitude, plus_minus
from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.points import sign
from dyncert.core.formulas.ranges import around, enclose_intervals, subdivide
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.domain import Domain
from dyncert.core.systems.critical.laps import Lap, differentiated
from dyncert.core.systems.critical.orbits import Orbits

_PRECISION = 256
#: Precisions at which an orbit is followed to the trap, each with its number of steps.
_PURSUITS = ((256, 20_000), (4096, 4000))


@attrs.frozen(slots=False, eq=False)
class Cycle:
    """With p the period, Tᵖ maps (center ± radius) ∩ I into itself, and |(Tᵖ)′| ≤ rate < 1 there.

    The cycle is the orbit of the one fixed point x₀ in this trap, and p is its least period.
    """

    orbits: Orbits
    period: int
    center: arb
    radius: arb
    rate: arb

    @staticmethod
    def near(orbits: Orbits, guess: float, period: int) -> Cycle | None:
        with ctx.workprec(_PRECISION):
            center = _polished(orbits, arb(guess), period)
            defect = abs(orbits.iterate(center, period)[0][-1] - center)
            for power in range(3, 120, 3):
                radius = arb(2) ** -power
                rate = magnitude(orbits.iterate(center + plus_minus(radius), period)[1])
                if rate < 1 and defect < (1 - rate) * radius / 2:
                    cycle = Cycle(orbits, period, center, radius, rate)
                    first, *others = cycle.points()
                    return (
                        cycle if all(other > first or other < first for other in others) else None
                    )
        return None

    def _traps(self, x: arb) -> bool:
        return abs(x - self.center) < self.radius

    def points(self) -> list[arb]:
        """Balls around x₀, T(x₀), …: in the trap, |x − x₀| ≤ |Tᵖx − x|/(1 − rate)."""
        x = _polished(self.orbits, self.center, self.period)
        x = x if self._traps(x) else self.center
        defect = self.orbits.iterate(x, self.period)[0][-1] - x
        return self.orbits.iterate(x + plus_minus(defect / (1 - self.rate)), self.period - 1)[0]

    def bracket(self, domain: Domain) -> tuple[Fraction, Fraction]:
        """Short decimals, in the user's coordinates, on each side of x₀ and within the trap."""
        with ctx.workprec(2 * _PRECISION):
            left, length = value(domain.left), value(domain.length)
            point = left + length * self.points()[0]
            for places in range(6, 400):
                unit = Fraction(1, 10**places)
                middle = round(fraction(point) / unit) * unit
                low, high = ball(middle - unit), ball(middle + unit)
                if low < point < high and all(
                    self._traps((e - left) / length) for e in (low, high)
                ):
                    return middle - unit, middle + unit
        raise AssertionError("x₀ lies in the inner half of the trap")

    def attracts(self, point: Expression) -> bool:
        """Whether the orbit of a point of I is proved to enter the trap."""
        for precision, steps in _PURSUITS:
            with ctx.workprec(precision):
                x = value(point)
                for _ in range(steps):
                    checkpoint()
                    if self._traps(x):
                        return True
                    x = self.orbits.step(x)[0]
                    if not x.rad() < 0.25:
                        break
                else:
                    return False
        return False

    @cached_property
    def is_superstable(self) -> bool:
        """Whether a point at which T′ = 0 is proved to be periodic, and to be attracted."""
        for lap in self.orbits.laps:
            for end in lap.ends:
                closure = self.orbits.closure([end.point]) if end.order != 1 else None
                is_periodic = closure and set(closure.moves[-1].values()) == {0}
                if is_periodic and self.attracts(end.point):
                    return sign(compose(derivative(lap.formula), end.point)) == 0
        return False

    @cached_property
    def attracts_almost_all(self) -> bool:
        """Whether the hypotheses of "Almost every point" in the proof page hold."""
        orbits = self.orbits
        if not (orbits.is_continuous and all(map(has_negative_schwarzian, orbits.laps))):
            return False
        first, *inner, last = (end.image for lap in orbits.laps for end in lap.ends)
        # An inner end that lands on a repelling cycle may bound a second, chaotic attractor.
        free = {*inner, *(point for point in (first, last) if not orbits.is_repelled(point))}
        # The cycle attracts the end of some lap, so a single candidate need not be followed.
        return len(free) == 1 or all(map(self.attracts, free))


def _polished(orbits: Orbits, x: arb, period: int) -> arb:
    """An exact point of I, after Newton's method for Tᵖx = x. Any other would be as sound."""
    for _ in range(ctx.prec.bit_length()):
        points, slope = orbits.iterate(x, period)
        better = x + (points[-1] - x) / (1 - slope)
        if points[-1].overlaps(x) or not better.is_finite():
            break
        x = better.mid()
        x = arb(0) if x < 0 else arb(1) if x > 1 else x
    return x


def has_negative_schwarzian(lap: Lap) -> bool:
    """Whether T′ ≠ 0 and 2T′T‴ < 3T″² are proved inside the lap.

    Beside an end of order k ≥ 3 it is enough that 2(k − 2)·sup|T⁽ᵏ⁾|² < 3(k − 1)·inf|T⁽ᵏ⁾|².
    """
    first, second, third = (differentiated(lap.formula, order) for order in (1, 2, 3))
    numerator = 2 * first * third - 3 * second**2

    def is_negative(boxes: Intervals) -> Mask:
        checkpoint()
        proved = enclose_intervals(numerator, boxes).upper < 0
        for end in (end for end in lap.ends if end.order >= 3):
            point = around([end.point])
            hull = Intervals(
                np.minimum(boxes.lower, point.lower), np.maximum(boxes.upper, point.upper)
            )
            leading = enclose_intervals(differentiated(lap.formula, end.order), hull)
            # 2·(9/8)² < 3.
            proved |= leading.magnitude - leading.mignitude < leading.mignitude / 8
        return proved

    if not all(end.order for end in lap.ends):
        return False
    with np.errstate(all="ignore"):
        return subdivide(lap.start.point, lap.stop.point, is_negative, 16).failure is None
