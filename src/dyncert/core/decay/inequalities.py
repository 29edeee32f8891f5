"""Inequalities for the powers of P, and what Lasota–Yorke's imply (docs/proofs/decay.md)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import ball, float_above, integer_power, magnitude
from dyncert.core.arithmetic.rounding import Floats, Indices, rounded_up
from dyncert.core.errors import InputError


def _coefficient(bound: arb | Fraction | int | float) -> arb:
    if ball(bound) < 0:
        raise InputError(f"A coefficient of an inequality cannot be negative: {bound}.")
    return magnitude(ball(bound))


@attrs.frozen
class Inequality:
    """A bound variation·Vf + norm·‖f‖₁ on the variation or on the L¹ norm of P^steps f."""

    steps: int = attrs.field(validator=[attrs.validators.instance_of(int), attrs.validators.gt(0)])
    variation: arb = attrs.field(converter=_coefficient)
    norm: arb = attrs.field(converter=_coefficient)


def finite(inequalities: Iterable[Inequality]) -> tuple[Inequality, ...]:
    """Those whose coefficients fit in floats, by increasing steps."""
    kept = (item for item in inequalities if item.variation + item.norm < 2.0**200)
    return tuple(sorted(kept, key=lambda item: item.steps))


@attrs.frozen(eq=False)
class Table:
    """Inequalities as arrays, by increasing steps, rounded up."""

    steps: Indices
    variation: Floats
    norm: Floats

    @staticmethod
    def of(inequalities: Sequence[Inequality]) -> Table:
        return Table(
            np.array([item.steps for item in inequalities]),
            np.array([float_above(item.variation) for item in inequalities]),
            np.array([float_above(item.norm) for item in inequalities]),
        )

    def best(self, step: int, variations: Floats, norms: Floats) -> float:
        """The least bound at `step` that follows from the bounds at earlier steps."""
        count = int(np.searchsorted(self.steps, step, "right"))
        earlier = step - self.steps[:count]
        bounds = self.variation[:count] * variations[earlier] + self.norm[:count] * norms[earlier]
        return rounded_up(float(bounds.min(initial=math.inf)), 2)


@attrs.frozen(slots=False, eq=False)
class LasotaYorke:
    """Inequalities V(Pᵐf) ≤ αVf + B‖f‖₁: one with m = 1, and one with α < 1, at least."""

    inequalities: tuple[Inequality, ...] = attrs.field(converter=finite)

    @cached_property
    def principal(self) -> Inequality:
        """The contracting inequality with about the least B/(1 − α)."""
        contracting = (item for item in self.inequalities if item.variation < 1)
        return min(contracting, key=lambda item: float((item.norm + 0.01) / (1 - item.variation)))

    @cached_property
    def density_variation(self) -> arb:
        """K = B/(1 − α) ≥ Vh."""
        return magnitude(self.principal.norm / (1 - self.principal.variation))

    @property
    def one_step(self) -> Inequality:
        return Inequality(1, *self.powers(1)[1])

    def defect_variation(self, variation: arb, norm: arb) -> arb:
        """V((I − P)f) ≤ Vf + αVf + B‖f‖₁, for Vf ≤ variation and ‖f‖₁ ≤ norm."""
        step = self.one_step
        return variation + step.variation * variation + step.norm * norm

    def powers(self, steps: int) -> list[tuple[arb, arb]]:
        """(α_k, B_k) for k = 0, …, steps, with V(Pᵏf) ≤ α_k·Vf + B_k·‖f‖₁.

        Each composes one inequality (m, α, B) with the pair for k − m, as ‖Pf‖₁ ≤ ‖f‖₁.
        """
        table, found = self._table, self._powers
        typical = 2 * float(self.density_variation) + 1
        while len(found) <= steps:
            usable = table.steps[table.steps <= len(found)].tolist()
            earlier = np.array([found[-count] for count in usable])
            alpha = table.variation[: len(usable)]
            variation = rounded_up(alpha * earlier[:, 0], 1)
            norm = rounded_up(alpha * earlier[:, 1] + table.norm[: len(usable)], 2)
            best = int(np.argmin(typical * variation + norm))
            found.append((float(variation[best]), float(norm[best])))
        return [(arb(variation), arb(norm)) for variation, norm in found[: steps + 1]]

    def flattened(self, variation: arb, norm: arb, goal: arb) -> tuple[int, arb]:
        """A number of steps k, and a bound near goal + K·norm on V(Pᵏf).

        With k = jm, V(Pᵏf) ≤ αʲ·variation + K·norm, where Vf ≤ variation and ‖f‖₁ ≤ norm.
        """
        alpha = self.principal.variation
        excess = float((variation / goal).log())
        if not 0 < excess < math.inf:
            return 0, variation
        rounds = math.ceil(excess / -math.log(min(max(float(alpha), 1e-300), 1 - 1e-9)))
        bound = integer_power(alpha, rounds) * variation + self.density_variation * norm
        return rounds * self.principal.steps, magnitude(bound)

    @cached_property
    def _table(self) -> Table:
        return Table.of(self.inequalities)

    @cached_property
    def _powers(self) -> list[tuple[float, float]]:
        return [(1.0, 0.0)]
