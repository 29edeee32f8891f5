"""What a law of noise provides: its operators, acting on balls of functions.

A function W is of the point z = T(X) to which the noise is about to be added. With
Y = fold(z + ξ),

    M_φW(z) = E[φ(Y)·W(TY)],     Ξ_φW(z) = E[ξ·φ(Y)·W(TY)],     Q = M₁.

Q is the Markov operator of the points T(X_k), and ν is their stationary law.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, Self, TypeVar

import attrs
from flint import arb

from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.noisy.chain import Chain


class Ball(ABC):
    """A set of bounded functions of z. Each operation holds its result on all members."""

    @abstractmethod
    def __add__(self, other: Self) -> Self: ...

    @abstractmethod
    def __mul__(self, factor: arb) -> Self: ...

    def __sub__(self, other: Self) -> Self:
        return self + other * arb(-1)

    @abstractmethod
    def widened(self, distance: arb) -> Self:
        """All functions within that distance of a member, in the sup norm."""

    @abstractmethod
    def center(self) -> Self:
        """One function near the members."""

    @abstractmethod
    def sup(self) -> arb:
        """A bound ≥ |W(z)| for all z and all members."""

    @abstractmethod
    def oscillation(self) -> arb:
        """A bound ≥ sup W − inf W for all members."""


Function = TypeVar("Function", bound=Ball)


@attrs.frozen(eq=False)
class Candidate:
    """A function h̃ on I with ∫h̃ = 1. Its residual is r = 𝓛h̃ − h̃, where 𝓛 moves the density of X."""

    #: A ball about h̃ that holds both one-sided limits of h̃ + r + 𝓛r, at each point of a ball.
    at: Callable[[arb], arb]
    #: ≥ ‖r‖₁
    residual: arb
    #: ≥ ‖𝓛r‖₁
    pushed: arb
    #: ≥ ‖r + 𝓛r‖∞
    sup: arb


class Space(ABC, Generic[Function]):
    """The operators of one chain at one resolution."""

    chain: Chain
    precision: int
    #: What was used, for the result to record.
    resolution: dict[str, int | str]

    @abstractmethod
    def constant(self, level: arb) -> Function:
        """A ball holding the constant functions with values in `level`."""

    @abstractmethod
    def step(self, weight: PiecewiseFunction, function: Function) -> Function:
        """M_φW."""

    @abstractmethod
    def moment(self, weight: PiecewiseFunction, function: Function) -> Function:
        """Ξ_φW."""

    def smoothed_sup(self, function: Function) -> arb:
        """A bound ≥ sup |QW| for all members."""
        return function.sup()

    @abstractmethod
    def atom(self) -> Function:
        """A ball holding an a ≥ 0 such that fold(z + ξ) has a density ≥ a(z)·m, for one probability
        density m and all z.
        """

    @abstractmethod
    def is_aperiodic(self) -> bool:
        """True only if the n with ∫m·(Qⁿ⁻¹a)∘T > 0 have no common divisor but 1."""

    @abstractmethod
    def density(self) -> Candidate: ...

    @abstractmethod
    def correction(self, source: Function) -> tuple[arb, Function]:
        """A guess at c and W with W = source − c + QW. It may be any guess."""
