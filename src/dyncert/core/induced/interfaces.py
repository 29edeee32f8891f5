"""What a map with a neutral fixed point is, and what a discretisation of it must provide.

Candidates live on the base Δ = [c, 1] of the tower, in the coordinate t = (x − c)/(1 − c) of
[0, 1]. Their integrals and L¹ norms are taken in dt.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
from flint import arb, arb_poly

from dyncert.core.interfaces import PiecewiseMap, Refinement

if TYPE_CHECKING:
    from dyncert.core.induced.lifts import DensityLift, Lift
    from dyncert.core.induced.tail import Tail
    from dyncert.core.induced.tower import Tower
    from dyncert.core.induced.weights import Weight
    from dyncert.core.operator import TransferOperator
    from dyncert.core.question import Question

MAX_BRANCHES = 10_000


class IntermittentMap(PiecewiseMap):
    """A map whose first branch is x + a·x^(1+γ), with a > 0 and 0 < γ < 1.

    Every branch must be onto, and the others analytic and expanding. All this is proved from
    `branches`, and a and γ are read from there.
    """

    def transfer_operator(self) -> TransferOperator:
        from dyncert.core.induced.operator import InducedOperator

        return InducedOperator.of(self)


@attrs.frozen(eq=False)
class Germ:
    """On some interval, |f(t) − polynomial((t − origin)/unit)| ≤ error."""

    polynomial: arb_poly
    origin: arb
    unit: arb
    error: arb


class InducedCandidate(ABC):
    """An exactly defined function f of t. It need not be a good guess, nor normalised."""

    @abstractmethod
    def integral(self) -> arb:
        """A ball containing ∫f."""

    @abstractmethod
    def bounds(self) -> tuple[arb, arb]:
        """Exact numbers with lower ≤ f ≤ upper."""

    @abstractmethod
    def variation(self) -> arb:
        """A bound ≥ Vf."""

    @abstractmethod
    def germ(self, low: arb, high: arb) -> Germ:
        """A polynomial near f on [low, high] ∩ [0, 1]. The ends are exact numbers."""

    @abstractmethod
    def __call__(self, t: arb) -> arb:
        """A ball containing both one-sided limits of f at every point of t ∩ [0, 1]."""


@attrs.frozen(eq=False)
class Survey:
    """Bounds on the sums of a lift, whose first is an image and whose others are integrands.

    With f the lift's last candidate, ‖image − f‖₁ ≤ norm and ‖image − f‖∞ ≤ sup.
    """

    norm: arb
    sup: arb
    integrals: Sequence[arb]


class InducedSpace(ABC):
    """Candidates at one resolution. Only `survey` and the candidates' methods are trusted."""

    #: The precision, in bits, at which the core calls this space, its tail and its candidates.
    precision: int
    #: Where the tower is cut, which is after `question.branches` levels if that is given.
    tail: Tail

    @abstractmethod
    def density(self) -> InducedCandidate:
        """A guess at h = Ph, of integral about 1."""

    @abstractmethod
    def poisson(self, weight: Weight, density: DensityLift) -> InducedCandidate:
        """A guess at u = U(weight·H) + Pu, of integral about 0, where H is the lifted density."""

    @abstractmethod
    def survey(self, lift: Lift) -> Survey:
        """Proved bounds on `lift.sums` over Δ, with the remainders of the tail left out."""

    def describe(self) -> dict[str, int | str]:
        """What was used, such as {"cells": 4096}, for the result to record."""
        return {}


class InducedDiscretization(Refinement, ABC):
    """Builds an `InducedSpace` for each size. Only `space` must be written."""

    @abstractmethod
    def space(self, tower: Tower, question: Question, size: int) -> InducedSpace:
        """The space of this size. Every weight it meets breaks only where the question's do."""
