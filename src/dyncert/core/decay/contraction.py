"""From Lasota–Yorke and a certifier's claims to the size of (I − P)⁻¹f (docs/proofs/decay.md)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import attrs
import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.balls import INFINITY, float_above, integer_power, magnitude
from dyncert.core.arithmetic.rounding import rounded_up
from dyncert.core.decay.covers import PRECISION, Cover
from dyncert.core.decay.inequalities import Inequality, LasotaYorke, Table, finite
from dyncert.core.errors import HypothesisError

MIXING = "T is mixing"
ERGODIC = "T is ergodic"
_MAX_STEPS = 20_000


Matrix = tuple[tuple[arb, arb], tuple[arb, arb]]


def _determinant(matrix: Matrix) -> arb:
    """det(I − M)."""
    (a, b), (c, d) = matrix
    return (1 - a) * (1 - d) - b * c


def _spectral_radius(matrix: Matrix) -> arb:
    (a, b), (c, d) = matrix
    return magnitude((a + d + ((a - d) * (a - d) + 4 * b * c).nonnegative_part().sqrt()) / 2)


def _contracts(matrix: Matrix) -> bool:
    return _spectral_radius(matrix) < 1 and _determinant(matrix) > 0


@attrs.frozen(slots=False, eq=False)
class Decay:
    """Every `steps` steps, `matrix` bounds the change of (Vf, ‖f‖₁) for ∫f = 0, and contracts.

    With no matrix, only ergodicity is proved, by the cover.
    """

    lasota_yorke: LasotaYorke
    inequalities: tuple[Inequality, ...]
    steps: int
    matrix: Matrix | None
    cover: Cover | None = None

    @staticmethod
    def of(lasota_yorke: LasotaYorke, inequalities: Iterable[Inequality]) -> Decay:
        """Take the fastest contraction among ‖Pⁿf‖₁ ≤ variation·Vf + norm·‖f‖₁, or refuse."""
        usable = tuple(item for item in finite(inequalities) if item.steps <= _MAX_STEPS)
        powers = lasota_yorke.powers(max((item.steps for item in usable), default=0))
        contractions = [
            (item.steps, matrix)
            for item in usable
            for matrix in [(powers[item.steps], (item.variation, item.norm))]
            if _contracts(matrix)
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

    @staticmethod
    def covered(lasota_yorke: LasotaYorke, cover: Cover) -> Decay:
        """Mixing from a cover by a power, and ergodicity from one by an average; or refuse."""
        if all(part.is_finite() for part in cover.solution_bound(lasota_yorke)):
            if cover.averaged:
                return Decay(lasota_yorke, (), cover.steps, None, cover)
            item, principal = cover.inequality(lasota_yorke), lasota_yorke.principal
            with ctx.workprec(PRECISION):
                alpha = integer_power(principal.variation, item.steps // principal.steps)
                bound = lasota_yorke.density_variation * (1 - alpha)
                matrix = (magnitude(alpha), magnitude(bound)), (item.variation, item.norm)
                if _contracts(matrix):
                    return Decay(lasota_yorke, (item,), item.steps, matrix, cover)
        raise HypothesisError(
            ERGODIC if cover.averaged else MIXING,
            "the certifier's cover does not contract together with Lasota–Yorke",
            "Try a finer setting of the certifier, or another certifier.",
        )

    @property
    def is_mixing(self) -> bool:
        return self.matrix is not None

    def require_mixing(self, purpose: str, advice: str = "") -> Matrix:
        """The matrix, or a refusal that names what needs it."""
        if self.matrix is None:
            raise HypothesisError(
                MIXING,
                f"{purpose} needs it, and T was only proved ergodic",
                f"The map may visit several bands in turn. {advice}".strip(),
            )
        return self.matrix

    @property
    def rho(self) -> arb:
        """A bound < 1 on the spectral radius of the matrix."""
        with ctx.workprec(PRECISION if self.cover else ctx.prec):
            return _spectral_radius(self.require_mixing("a rate of decay"))

    def total(self, norm: arb, variation: arb) -> arb:
        """Z ≥ ‖u‖₁, where (I − P)u = f, ∫u = ∫f = 0, ‖f‖₁ ≤ norm and Vf ≤ variation.

        If T is proved mixing then also Z ≥ Σ_{k≥0} ‖Pᵏf‖₁.
        """
        if not (norm.is_finite() and variation.is_finite()):
            return INFINITY
        variation = magnitude(variation)
        norm = magnitude(magnitude(norm).min(variation / 2))
        if norm == 0:
            return arb(0)
        if self.cover is not None:
            by_variation, by_norm = self._solution_bound
            skipped, flat = self.lasota_yorke.flattened(variation, norm, norm / by_variation)
            return magnitude(by_variation * flat + (skipped + by_norm) * norm)
        # Until the variation comes near the norm nothing better than ‖Pᵏf‖₁ ≤ norm is known.
        skipped, variation = self.lasota_yorke.flattened(variation, norm, norm * 2**24)
        return magnitude(norm * (skipped + arb(self._unit_total(float_above(variation / norm)))))

    @cached_property
    def logarithmic(self) -> tuple[arb, arb]:
        """(z₀, z₁) such that w·(z₀ + z₁·log(v/w)) may stand for Z(w, v) whenever v ≥ w.

        j = ⌈log(v/w)/log(1/α)⌉ rounds of m steps cost jm·w, and leave Vf ≤ (1 + K)·w.
        """
        principal = self.lasota_yorke.principal
        rest = self.total(arb(1), 1 + self.lasota_yorke.density_variation)
        rate = -principal.variation.max(arb(2) ** -64).log()
        return magnitude(principal.steps + rest), magnitude(principal.steps / rate)

    @cached_property
    def _solution_bound(self) -> tuple[arb, arb]:
        assert self.cover is not None
        return self.cover.solution_bound(self.lasota_yorke)

    def _unit_total(self, variation: float) -> float:
        """Z for norm 1: the best bound at each step, closed by n·[(I − M)⁻¹(V, W)]₂."""
        assert self.matrix is not None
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
