"""Each statistic of the chain, as ν of a function that its operators give.

An observable is Ψ_k = f(X_k) + t·(ξ_k − X_{k+1}), where t is 1 for `Turns` and otherwise 0.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from functools import cached_property, reduce
from operator import add
from typing import Generic

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import ball, magnitude, plus_minus
from dyncert.core.arithmetic.budget import DENSITY, POISSON, Estimate, error
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities.statistics import Statistics
from dyncert.core.systems.noisy.chain import POSITION, UNIT, Turns
from dyncert.core.systems.noisy.operators import Candidate, Function, Space
from dyncert.core.systems.noisy.poisson import Solution


@attrs.frozen(eq=False)
class NoisyBand:
    """h(x) ∈ candidate(x) ± error."""

    candidate: Callable[[arb], arb]
    error: arb

    def __call__(self, x: arb) -> arb:
        return self.candidate(x) + plus_minus(self.error)


def summand(observable: PiecewiseFunction) -> PiecewiseFunction:
    """G = f − t·x. The sums of G(X_{k+1}) + t·ξ_k differ from those of Ψ_k by two terms."""
    return observable - POSITION if isinstance(observable, Turns) else observable


class NoisyStatistics(Statistics, Generic[Function]):
    def __init__(self, space: Space[Function], gamma: arb) -> None:
        self.space, self.gamma = space, gamma
        self.one = space.constant(arb(1))
        self._solutions: dict[PiecewiseFunction, Solution[Function]] = {}

    @cached_property
    def _candidate(self) -> Candidate:
        return self.space.density()

    @cached_property
    def _pushed_error(self) -> arb:
        """‖𝓛(h − h̃)‖₁ ≤ (1 + Γ)·‖𝓛r‖₁."""
        return magnitude((1 + self.gamma) * self._candidate.pushed)

    @cached_property
    def distance(self) -> Estimate:  # type: ignore[override]
        """h − h̃ = r + 𝓛(h − h̃)."""
        return error({DENSITY: self._candidate.residual + self._pushed_error})

    @cached_property
    def band(self) -> NoisyBand:
        """h = h̃ + r + 𝓛r + 𝓛²(h − h̃), and 𝓛 takes L¹ to L^∞ with the norm k*."""
        return NoisyBand(self._candidate.at, magnitude(self.space.chain.peak * self._pushed_error))

    @property
    def sup_error(self) -> arb:
        return magnitude(self._candidate.sup + self.band.error)

    def solution(self, observable: PiecewiseFunction) -> Solution[Function]:
        """That of Poisson's equation for M_G 1, whose mean is the observable's."""
        if observable not in self._solutions:
            source = self.space.step(summand(observable), self.one)
            self._solutions[observable] = Solution.of(self.space, source, self.gamma)
        return self._solutions[observable]

    def average(self, terms: Iterable[Function]) -> Estimate:
        """ν of the sum."""
        return _level(Solution.of(self.space, reduce(add, terms), self.gamma))

    def mean(self, observable: PiecewiseFunction) -> Estimate:
        return _level(self.solution(observable))

    def variance(self, observable: PiecewiseFunction) -> Estimate:
        return self.covariance(observable, observable)

    def covariance(self, first: PiecewiseFunction, second: PiecewiseFunction) -> Estimate:
        """Σ = E[Y₁Y₂] − μ₁μ₂ + ν(A₁W₂) + ν(A₂W₁), with Y = G(X₁) + t·ξ₀, A = M_G + t·Ξ₁ − μQ."""
        (one, mean), (other, other_mean) = self._centered(first), self._centered(second)
        terms = [self.space.step(one * other, self.one)]
        there = self._cross_terms(first, second)
        terms += there + (there if first == second else self._cross_terms(second, first))
        if isinstance(first, Turns) and isinstance(second, Turns):
            terms.append(self.space.constant(self.space.chain.noise_variance))
        return self.average(terms) + _minus_product(mean, other_mean)

    def _centered(self, observable: PiecewiseFunction) -> tuple[PiecewiseFunction, Estimate]:
        """G and μ, both less a number near μ. That changes no covariance, but its errors."""
        mean = self.mean(observable)
        level = Fraction(float(mean.center))
        return summand(observable).shifted(level), mean + Estimate(-ball(level))

    def _cross_terms(self, first: PiecewiseFunction, second: PiecewiseFunction) -> list[Function]:
        """A₁W₂ + t₁·Ξ_{G₂}1."""
        space, future = self.space, self.solution(second).function
        centered, mean = self._centered(first)
        terms = [space.step(centered, future), space.step(UNIT, future) * -mean.ball]
        if isinstance(first, Turns):
            terms += [space.moment(UNIT, future), space.moment(summand(second), self.one)]
        return terms

    def correlations(
        self, first: PiecewiseFunction, second: PiecewiseFunction, lags: Collection[int]
    ) -> dict[int, Estimate]:
        """With v_n(X₀) = E[Ψ′_n | X₀], kept as terms φ·W∘T, and D = ξ₀ − X₁,

        E[Ψ₀Ψ′_n] = E[f·v_n(X₀)] + t·E[D·v_{n−1}(X₁)] for n ≥ 1.
        """
        space, means = self.space, _minus_product(self.mean(first), self.mean(second))
        ahead, before = [(second, self.one)], list[tuple[PiecewiseFunction, Function]]()
        if isinstance(second, Turns):
            ahead.append((UNIT, self._expected_change))
        found = {}
        for lag in range(max(lags) + 1):
            if lag:
                image = reduce(add, (space.step(*term) for term in ahead))
                ahead, before = [(UNIT, image)], ahead
            if lag in lags:
                terms = [space.step(first * weight, part) for weight, part in ahead]
                if isinstance(first, Turns):
                    terms += self._changes(before) if lag else self._same_step(second)
                found[lag] = self.average(terms) + means
        return found

    @cached_property
    def _expected_change(self) -> Function:
        """E[D | T(X₀) = z] = −M_x 1."""
        return self.space.step(POSITION, self.one) * arb(-1)

    def _changes(self, terms: list[tuple[PiecewiseFunction, Function]]) -> list[Function]:
        """Functions whose ν add up to E[D·v(X₁)], where v is the sum of the terms."""
        return [
            self.space.moment(weight, part) - self.space.step(POSITION * weight, part)
            for weight, part in terms
        ]

    def _same_step(self, second: PiecewiseFunction) -> list[Function]:
        """Functions whose ν add up to E[D·Ψ′₀] = E[D·f′(X₀)] + t′·E[ξ₀² − 2ξ₀X₁ + X₁²]."""
        terms = [self.space.step(second, self._expected_change)]
        if isinstance(second, Turns):
            terms += [
                self.space.constant(self.space.chain.noise_variance),
                self.space.moment(POSITION, self.one) * arb(-2),
                self.space.step(POSITION * POSITION, self.one),
            ]
        return terms


def _level(solution: Solution[Function]) -> Estimate:
    return Estimate(solution.level, {POISSON: solution.error})


def _minus_product(one: Estimate, other: Estimate) -> Estimate:
    moved = one.error * magnitude(other.ball) + other.error * magnitude(one.center)
    return Estimate(-one.center * other.center, {POISSON: moved})
