"""What a discretisation must provide for weighted operators, on I = [0, 1].

For a potential φ on the branches, Lf(y) = Σ exp(φ(x))·f(x) over the preimages x of y in them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import attrs
from flint import arb

from dyncert.core.formulas.expression import Expression
from dyncert.core.interfaces.discretizations import Cost, Refinement
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import Domain


@attrs.frozen
class Potentials:
    """The line of potentials φ_s = base + s·direction, with formulas for each branch."""

    branches: tuple[MonotoneBranch, ...]
    base: tuple[Expression, ...]
    direction: tuple[Expression, ...]


@attrs.frozen
class Growth:
    """Exact bounds on an exponential rate of growth. Either may be infinite."""

    lower: arb
    upper: arb


class WeightedSpace(ABC):
    """Candidates for one line of potentials. Only `growth` is trusted."""

    #: The precision at which the core calls it.
    precision: int
    #: The accuracies, in bits, at which to guess: from the cheapest up to that of `growth`.
    levels: Sequence[int]

    @abstractmethod
    def growth(self, tilt: Expression) -> Growth:
        """lower ≤ liminf (1/n) log ∫Lⁿ1, and limsup (1/n) log ‖Lⁿ1‖∞ ≤ upper, for φ_tilt.

        The upper bound is −∞ only if some Lⁿ1 vanishes.
        """

    @abstractmethod
    def guess(self, tilt: arb, bits: int) -> tuple[arb, arb]:
        """About that rate and its derivative in the tilt; NaN if there is no guess."""

    @abstractmethod
    def describe(self) -> dict[str, int | str]:
        """What the last `growth` used, for the result to record."""


class WeightedDiscretization(Refinement, ABC):
    @abstractmethod
    def roughness(self, potentials: Potentials, domain: Domain) -> str | None:
        """Why it cannot treat them, or None if it can."""

    @abstractmethod
    def forecast(self, branches: Sequence[MonotoneBranch], size: int) -> Cost: ...

    @abstractmethod
    def space(self, potentials: Potentials, size: int) -> WeightedSpace: ...

    @abstractmethod
    def lap_growth(self, laps: Sequence[MonotoneBranch], size: int) -> tuple[Growth, int]:
        """The bounds of `WeightedSpace.growth` for φ = 0, and the number of pieces used.

        The laps need only be monotone: their `slope` may be 0.
        """

    @abstractmethod
    def is_transitive_markov(self, branches: Sequence[MonotoneBranch]) -> bool:
        """Whether it is proved that I has a finite partition into intervals, such that the image
        of each one's part in a branch is a union of them, and each reaches every other.
        """
