"""Poisson's equation W = U − ν(U) + QW, and how soon the chain forgets its start."""

from __future__ import annotations

from typing import Generic

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import magnitude
from dyncert.core.limits import checkpoint
from dyncert.core.systems.noisy.chain import UNIT
from dyncert.core.systems.noisy.operators import Function, Space


@attrs.frozen(eq=False)
class Trial(Generic[Function]):
    """An exact number c and one function W̃, with image = U − c + QW̃ and residual = image − W̃."""

    level: arb
    guess: Function
    image: Function
    residual: Function

    @staticmethod
    def of(space: Space[Function], source: Function, share: float = 0.0) -> Trial[Function]:
        """Correct the guess while that helps, and the residual is more than a `share` of c."""
        level, guess, residual = arb(0), space.constant(arb(0)), source
        while True:
            checkpoint()
            before = residual.center().sup()
            shift, change = space.correction(residual)
            level, guess = (level + shift).mid(), (guess + change).center()
            image = source + space.step(UNIT, guess) - space.constant(level)
            residual = image - guess
            left, whole = residual.center().sup(), residual.sup()
            if not (whole / 4 < left < before / 4 and whole > share * level):
                return Trial(level, guess, image, residual)


def regeneration_time(space: Space[Function]) -> arb | None:
    """Γ ≥ Σ_k (Q − a⊗m)ᵏ1, if that can be proved. Then ν is the only stationary law, and Poisson's
    equation has a solution with osc W ≤ Γ·osc U.

    If |a − c + QW̃ − W̃| ≤ r < c, then Γ = (1 + osc W̃)/(c − r) will do.
    """
    trial = Trial.of(space, space.atom(), share=1 / 16)
    margin = trial.level - trial.residual.sup()
    return magnitude((1 + trial.guess.oscillation()) / margin) if margin > 0 else None


@attrs.frozen(eq=False)
class Solution(Generic[Function]):
    """|ν(U) − level| ≤ error, and `function` holds a solution W."""

    level: arb
    error: arb
    function: Function

    @staticmethod
    def of(space: Space[Function], source: Function, gamma: arb) -> Solution[Function]:
        """With ρ the residual, ν(U) − c = ν(Qρ), and W − image solves the equation for Qρ."""
        trial = Trial.of(space, source)
        error = space.smoothed_sup(trial.residual)
        return Solution(trial.level, error, trial.image.widened(gamma * error))
