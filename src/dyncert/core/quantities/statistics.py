"""The tools of a system that has one invariant probability measure μ."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection

from flint import arb

from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.piecewise.functions import PiecewiseFunction


class Statistics(ABC):
    """A system that lists the tool "density" has `distance` too: zero, with ‖h − h̃‖₁ as error."""

    distance: Estimate

    @abstractmethod
    def mean(self, observable: PiecewiseFunction) -> Estimate:
        """∫ψ dμ."""

    @abstractmethod
    def variance(self, observable: PiecewiseFunction) -> Estimate:
        """σ² = lim Var(S_nψ)/n."""

    def covariance(self, first: PiecewiseFunction, second: PiecewiseFunction) -> Estimate:
        return polarised(self.variance(first + second), self.variance(first - second))

    def correlations(
        self, first: PiecewiseFunction, second: PiecewiseFunction, lags: Collection[int]
    ) -> dict[int, Estimate]:
        """∫ψ₁·ψ₂∘Tⁿ dμ − μ(ψ₁)·μ(ψ₂) for each lag n, if the system lists the tool "correlation"."""
        raise NotImplementedError


def polarised(plus: Estimate, minus: Estimate) -> Estimate:
    """(σ²(ψ₁ + ψ₂) − σ²(ψ₁ − ψ₂))/4."""
    quarter = arb(0.25)
    return plus * quarter + minus * -quarter
