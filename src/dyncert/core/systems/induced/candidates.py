"""Candidates on the base Δ = [c, 1] of the tower, in the coordinate t = (x − c)/(1 − c) of [0, 1].

Their integrals and L¹ norms are taken in dt.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
from flint import arb, arb_poly

if TYPE_CHECKING:
    pass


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
