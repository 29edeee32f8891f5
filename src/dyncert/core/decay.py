"""From Lasota–Yorke and decay inequalities to Σ‖Pᵏf‖₁ (docs/proofs/decay.md). Trusted."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

import attrs
import numpy as np
from flint import arb

from dyncert.core.balls import INFINITY, ball, float_above, integer_power, magnitude
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.rounding import Floats, Indices, rounded_up

MIXING = "T is mixing"
_MAX_STEPS = 20_000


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


def _finite(inequalities: Iterable[Inequality]) -> tuple[Inequality, ...]:
    """Those whose coefficients fit in floats, by increasing steps."""
    kept = (item for item in inequalities if item.variation + item.norm < 2.0**200)
    return tuple(sorted(kept, key=lambda item: item.steps))


@attrs.frozen(eq=False)
class _Table:
    """Inequalities as arrays, by increasing steps, rounded up."""

    steps: Indices
    variation: Floats
    norm: Floats

    @staticmethod
    def of(inequalities: Sequence[Inequality]) -> _Table:
        return _Table(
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

    inequalities: tuple[Inequality, ...] = attrs.field(converter=_finite)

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
    def _table(self) -> _Table:
        return _Table.of(self.inequalities)

    @cached_property
    def _powers(self) -> list[tuple[float, float]]:
        return [(1.0, 0.0)]


Matrix = tuple[tuple[arb, arb], tuple[arb, arb]]


def _determinant(matrix: Matrix) -> arb:
    """det(I − M)."""
    (a, b), (c, d) = matrix
    return (1 - a) * (1 - d) - b * c


def _spectral_radius(matrix: Matrix) -> arb:
    (a, b), (c, d) = matrix
    return magnitude((a + d + ((a - d) * (a - d) + 4 * b * c).nonnegative_part().sqrt()) / 2)


@attrs.frozen(slots=False, eq=False)
class Decay:
    """Every `steps` steps, `matrix` bounds the change of (Vf, ‖f‖₁) for ∫f = 0, and contracts."""

    lasota_yorke: LasotaYorke
    inequalities: tuple[Inequality, ...]
    steps: int
    matrix: Matrix

    @staticmethod
    def of(lasota_yorke: LasotaYorke, inequalities: Iterable[Inequality]) -> Decay:
        """Take the fastest contraction among ‖Pⁿf‖₁ ≤ variation·Vf + norm·‖f‖₁, or refuse."""
        usable = tuple(item for item in _finite(inequalities) if item.steps <= _MAX_STEPS)
        powers = lasota_yorke.powers(max((item.steps for item in usable), default=0))
        contractions = [
            (item.steps, matrix)
            for item in usable
            for matrix in [(powers[item.steps], (item.variation, item.norm))]
            if _spectral_radius(matrix) < 1 and _determinant(matrix) > 0
        ]
        if not contractions:
            raise HypothesisError(
                MIXING,
                "none of the certifier's inequalities contracts together with Lasota–Yorke",
                "Try a finer setting of the certifier, or another certifier.",
            )
        steps, matrix = min(
            contractions, key=lambda pair: float(_spectral_radius(pair[1])) ** (1 / pair[0])
        )
        return Decay(lasota_yorke, usable, steps, matrix)

    @property
    def rho(self) -> arb:
        """A bound < 1 on the spectral radius of the matrix."""
        return _spectral_radius(self.matrix)

    def total(self, norm: arb, variation: arb) -> arb:
        """Z ≥ Σ_{k≥0} ‖Pᵏf‖₁ for every f with ∫f = 0, ‖f‖₁ ≤ norm and Vf ≤ variation."""
        if not (norm.is_finite() and variation.is_finite()):
            return INFINITY
        variation = magnitude(variation)
        norm = magnitude(magnitude(norm).min(variation / 2))
        if norm == 0:
            return arb(0)
        # Until the variation comes near the norm nothing better than ‖Pᵏf‖₁ ≤ norm is known.
        skipped, variation = self.lasota_yorke.flattened(variation, norm, norm * 2**24)
        return magnitude(norm * (skipped + arb(self._unit_total(float_above(variation / norm)))))

    def _unit_total(self, variation: float) -> float:
        """Z for norm 1: the best bound at each step, closed by n·[(I − M)⁻¹(V, W)]₂."""
        (alpha, _), (coupling, _) = self.matrix
        scale = self.steps / _determinant(self.matrix)
        by_variation, by_norm = float_above(scale * coupling), float_above(scale * (1 - alpha))
        variations, norms = np.empty(_MAX_STEPS), np.empty(_MAX_STEPS)
        variations[0], norms[0] = variation, 1.0
        partial, best = 0.0, math.inf
        for step in range(_MAX_STEPS):
            if step:
                variations[step] = self.lasota_yorke._table.best(step, variations, norms)
                decayed = self._table.best(step, variations, norms)
                norms[step] = min(norms[step - 1], decayed, rounded_up(variations[step] / 2, 1))
            tail = by_variation * float(variations[step]) + by_norm * float(norms[step])
            best = min(best, rounded_up(partial + tail, step + 3))
            if tail < partial / 256:
                break
            partial += float(norms[step])
        return best

    @cached_property
    def _table(self) -> _Table:
        return _Table.of(self.inequalities)
