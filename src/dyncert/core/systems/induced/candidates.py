"""Candidates on the base Δ = [c, 1] of the tower, in the coordinate t = (x − c)/(1 − c) of [0, 1].

Their integrals and L¹ norms are taken in dt.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

import attrs
from flint import arb, arb_poly

from dyncert.core.interfaces.discretizations import Candidate


@attrs.frozen(eq=False)
class Germ:
    """On some interval, |f(t) − polynomial((t − origin)/unit)| ≤ error."""

    polynomial: arb_poly
    origin: arb
    unit: arb
    error: arb


class InducedCandidate(Candidate):
    """A candidate in the coordinate t, of which the tail needs to know a little more."""

    @abstractmethod
    def bounds(self) -> tuple[arb, arb]:
        """Exact numbers with lower ≤ f ≤ upper."""

    @abstractmethod
    def germ(self, low: arb, high: arb) -> Germ:
        """A polynomial near f on [low, high] ∩ [0, 1]. The ends are exact numbers."""


@attrs.frozen(eq=False)
class Survey:
    """Bounds on the sums of a lift, whose first is an image and whose others are integrands.

    With f the lift's last candidate, ‖image − f‖₁ ≤ norm and ‖image − f‖∞ ≤ sup.
    """

    norm: arb
    sup: arb
    integrals: Sequence[arb]
