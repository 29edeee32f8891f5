"""From Lasota–Yorke and decay inequalities to Σ‖Pᵏf‖₁ (docs/proofs/decay.md)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import INFINITY, float_above, magnitude
from dyncert.core.arithmetic.rounding import rounded_up
from dyncert.core.decay.inequalities import Inequality, LasotaYorke, Table, finite
from dyncert.core.errors import HypothesisError

MIXING = "T is mixing"
_MAX_STEPS = 20_000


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
        usable = tuple(item for item in finite(inequalities) if item.steps <= _MAX_STEPS)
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
    def _table(self) -> Table:
        return Table.of(self.inequalities)
