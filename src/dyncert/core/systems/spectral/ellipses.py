"""Ellipses around I = [0, 1], and the Hardy space of one (docs/proofs/resonances.md)."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import attrs
from flint import acb, arb

from dyncert.core.arithmetic.balls import ball, magnitude, plus_minus


@attrs.frozen(slots=False)
class Ellipse:
    """E_R in the coordinate z = (y − center)/half: the foci are ±1, the semi-axes add up to R."""

    center: Fraction
    half: Fraction
    size: Fraction

    @cached_property
    def axes(self) -> tuple[Fraction, Fraction]:
        """The semi-axes, in the coordinate y."""
        size = self.size
        return self.half * (size + 1 / size) / 2, self.half * (size - 1 / size) / 2

    @property
    def surrounds_the_interval(self) -> bool:
        return self.size > 1 and max(abs(self.center), abs(1 - self.center)) < self.axes[0]

    def level(self, y: acb) -> arb:
        """An r ≥ 1 such that E_r holds the ball: the distances to the foci add up to r + 1/r."""
        z = (y - ball(self.center)) / ball(self.half)
        major = magnitude((abs(z - 1) + abs(z + 1)) / 2)
        return magnitude(major + (major * major - 1).nonnegative_part().sqrt())

    def arc(self, index: int, count: int) -> acb:
        """A ball around one of so many arcs, which make up the upper half of the boundary."""
        major, minor = map(ball, self.axes)
        angle = arb.pi() * (2 * index + 1 + plus_minus(arb(1))) / (2 * count)
        return acb(ball(self.center) + major * angle.cos(), minor * angle.sin())

    def meets(self, left: Fraction, right: Fraction, bottom: Fraction) -> bool:
        """Whether the closed ellipse meets [left, right] × [bottom, ∞), for bottom ≥ 0."""
        major, minor = self.axes
        across = max(left - self.center, self.center - right, Fraction(0))
        return (across / major) ** 2 + (bottom / minor) ** 2 <= 1

    def norms(self, count: int) -> list[arb]:
        """The norm of T_k in the Hardy space, for k < count. The basis is e_k = T_k/‖T_k‖."""
        square = ball(self.size) ** 2
        powers = (square**order for order in range(1, count))
        return [arb(1), *((power + 1 / power).sqrt() / 2 for power in powers)]
