"""Guess the tilt at which the pressure vanishes, and that at which its slope is a given level."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb

from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression
from dyncert.core.systems.weighted.interfaces import WeightedSpace

_MAX_STEPS = 60
#: The search gives up beyond this value of t·(Λ′(t) − Λ′(0)).
_FARTHEST = 128


def vanishing_tilt(space: WeightedSpace) -> arb:
    """Newton's method, which is safe on a convex function that falls."""
    tilt = arb(0.5)
    for bits in space.levels:
        for _ in range(_MAX_STEPS):
            pressure, slope = space.guess(tilt, bits)
            if not slope < 0:
                return tilt
            before, tilt = tilt, (tilt - pressure / slope).max(arb(0)).mid()
            if abs(tilt - before) < arb(2) ** -(bits // 2 + 2):
                break
    return tilt


class _Tangent(NamedTuple):
    """f(t) = t·a − Λ(t) and its derivative."""

    tilt: arb
    height: arb
    slope: arb


def best_tilt(space: WeightedSpace, level: Expression, ceiling: arb) -> tuple[arb, arb | None]:
    """About where f is largest, and −f″ there. It is None if f rises on, or tops the ceiling."""
    tilt, curvature = arb(0), None
    mean = space.guess(tilt, space.levels[0])[1]
    for bits in space.levels:
        tilt, curvature = _Climb(space, value(level), mean, ceiling, bits).top(tilt, curvature)
    return tilt, curvature


class _Climb(NamedTuple):
    space: WeightedSpace
    level: arb
    mean: arb
    ceiling: arb
    bits: int

    def top(self, tilt: arb, curvature: arb | None) -> tuple[arb, arb | None]:
        """The secant method on f′. Where that stalls, as at a corner, two tangents are crossed."""
        small, sides, last = arb(2) ** -self.bits, dict[bool, _Tangent](), None
        for _ in range(_MAX_STEPS):
            pressure, slope = self.space.guess(tilt, self.bits)
            here = _Tangent(tilt, (tilt * self.level - pressure).mid(), (self.level - slope).mid())
            if not (here.height < self.ceiling + 0.125 and slope.is_finite()):
                return tilt, None
            sides[here.slope > 0] = here
            moved = arb(1) if last is None else abs(tilt - last.tilt)
            if last is not None and (secant := (last.slope - here.slope) / (tilt - last.tilt)) > 0:
                curvature = secant.mid()
            step = None if curvature is None else here.slope / curvature
            is_settling = step is not None and 8 * abs(step) < moved
            if step is not None and is_settling and 64 * step * here.slope < small:
                return tilt, curvature
            if len(sides) == 2:
                low, high = sides[True], sides[False]
                width, fall = high.tilt - low.tilt, low.slope - high.slope
                if not width * fall > small / 4:
                    return tilt, abs(fall / width).mid()
                is_quick = last is not None and 2 * abs(here.slope) < abs(last.slope)
                if not (step is not None and is_quick and low.tilt < tilt + step < high.tilt):
                    reach = (high.height - low.height - high.slope * width) / fall
                    # Falling just short of a corner would leave the far side of the bracket fixed.
                    margin = width.min(4 * small / fall) / 32
                    step = low.tilt + reach.max(margin).min(width - margin) - tilt
            else:
                is_level = last is not None and not is_settling and abs(here.slope) < 16 * small
                if is_level or abs(tilt * (slope - self.mean)) > _FARTHEST or abs(tilt) > 2**40:
                    return tilt, None
                stride = 1 / (1 + abs(here.slope)) if last is None else 3 * moved
                if step is None or abs(step) > stride:
                    step = stride if here.slope > 0 else -stride
            last, tilt = here, (tilt + step).mid()
        return tilt, curvature if len(sides) == 2 else None
