"""What a discretisation must provide, for the map rescaled to I = [0, 1].

V is the variation inside I, and P is the transfer operator.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import log2
from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.piecewise.functions import PiecewiseFunction


class Candidate(ABC):
    """An exactly defined function f on I. It need not be a good guess, nor normalised."""

    @abstractmethod
    def integral(self, weight: PiecewiseFunction) -> arb:
        """A ball containing ∫ weight·f."""

    @abstractmethod
    def variation(self) -> arb:
        """A bound ≥ Vf."""

    @abstractmethod
    def __call__(self, x: arb) -> arb:
        """A ball containing both one-sided limits of f at every point of x ∩ I."""


@attrs.frozen
class Source:
    """The function weight·factor + P(pushed) + P(pushed_product). A missing term is zero.

    The last term is only given to a space that sets `pushes_products`.
    """

    product: tuple[PiecewiseFunction, Candidate] | None = None
    pushed: Candidate | None = None
    pushed_product: tuple[PiecewiseFunction, Candidate] | None = None


@attrs.frozen
class Residual:
    """Bounds on a residual r: ‖r‖₁ ≤ norm + rounding, and ‖r‖∞ ≤ sup if that is given.

    The split between `norm` and `rounding` only decides which row of the budget is charged.
    """

    norm: arb
    rounding: arb = attrs.field(factory=arb)
    sup: arb | None = None


class Space(ABC):
    """A family of candidates at one resolution.

    Only `residual` and the candidates' own methods are trusted; the others only search.
    """

    #: The precision, in bits, at which the core calls this space and its candidates.
    precision: int = 128
    #: Whether to solve for u − weight·density, which is smoother than u, by `pushed_poisson`.
    pushes_products: bool = False

    def favour_sup_norm(self) -> None:  # noqa: B027
        """A hint, given before `density`, that the density's error is wanted pointwise too."""

    @abstractmethod
    def density(self) -> Candidate:
        """A guess at h = Ph, of integral about 1."""

    @abstractmethod
    def poisson(self, weight: PiecewiseFunction, density: Candidate) -> Candidate:
        """A guess at u = weight·density + Pu, of integral about 0."""

    def pushed_poisson(self, weight: PiecewiseFunction, density: Candidate) -> Candidate:
        """A guess at w = P(weight·density) + Pw, of integral about 0."""
        raise NotImplementedError("A space that sets pushes_products must have pushed_poisson.")

    @abstractmethod
    def project(self, source: Source) -> Candidate:
        """A guess at the source."""

    @abstractmethod
    def residual(self, source: Source, candidate: Candidate) -> Residual:
        """Proved bounds on source − candidate, for any candidates of this space."""

    def describe(self) -> dict[str, int | str]:
        """What was used, such as {"cells": 4096}, for the result to record."""
        return {}


@attrs.frozen
class Attempt:
    """A finished pass of the driver: the size tried and the largest radius that it proved."""

    size: int
    radius: Fraction
    seconds: float


@attrs.frozen
class Cost:
    """A forecast: `work` in any unit proportional to time, and peak `memory` in bytes."""

    work: float
    memory: float


class Refinement:
    """Predicts the size that a tolerance needs. No prediction can affect an enclosure's truth."""

    #: What a size counts. `cells=` fixes the size if this is "cells".
    unit: ClassVar[str] = "cells"
    default_tolerance: ClassVar[Fraction] = Fraction(1, 1000)

    def obstacle(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction]
    ) -> str | None:
        """Why this discretisation cannot treat the problem, or None if it can."""
        return None

    def usual_tolerance(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction], loss: float
    ) -> Fraction:
        """The tolerance of a run that names none: the default, unless that would take minutes."""
        return self.default_tolerance

    def first_size(self, tolerance: Fraction, loss: float) -> int:
        """The size to try first, if the radius will be about 2^loss times the residuals."""
        return self.next_size([], tolerance)

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        """The size to try after `attempts`, which is empty at first.

        The first size should be cheap. By default the radius is taken to fall as a power of the
        size, fitted to the last two attempts.
        """
        if len(attempts) < 2:
            return 1024 if attempts else 256
        before, last = attempts[-2:]
        order = log2(before.radius / last.radius) / math.log2(last.size / before.size)
        doublings = math.ceil((log2(last.radius / tolerance) + 0.25) / max(order, 0.5))
        return last.size << min(max(doublings, 1), 8)

    def coarser(self, size: int) -> int:
        """The size to fall back on when this one is beyond the limits."""
        return size // 2

    def cost(
        self, operator: TransferOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> Cost:
        """What an attempt of this size is expected to take."""
        return Cost(work=size, memory=256.0 * size)


class Discretization(Refinement, ABC):
    """Builds a `Space` of candidates for each size. Only `space` must be written."""

    @abstractmethod
    def space(
        self, operator: ExpandingOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> Space:
        """The space of this size. Every weight it meets breaks only where `weights` do."""

    def induced(self) -> Refinement | None:
        """The counterpart for maps with a neutral fixed point, if there is one."""
        return None

    def counterpart(self, kind: str) -> Refinement | None:
        """What does this job for another kind of system, named as its folder in `core/systems`."""
        return self.induced() if kind == "induced" else None
