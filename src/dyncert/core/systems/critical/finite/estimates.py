"""Every quantity, from residuals in the norm N (docs/proofs/finite-orbits.md, "The quantities").

Throughout, h̃ = f/∫f for the density candidate f, and every other candidate is divided by ∫f too.

Searches: a `Collocation` gives candidates, whose residuals are bounded here.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

import attrs
from flint import arb, arb_poly

from dyncert.core.arithmetic.balls import largest, magnitude, plus_minus, total
from dyncert.core.arithmetic.budget import DENSITY, POISSON, ROUNDING, TRANSFER, Estimate, error
from dyncert.core.formulas.evaluation import value
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities.statistics import Statistics, polarised
from dyncert.core.systems.critical.finite.candidate_search import Collocation
from dyncert.core.systems.critical.finite.charts import Chart
from dyncert.core.systems.critical.finite.functions import (
    PLAIN,
    Function,
    integral,
    norm,
    product,
    summed,
)
from dyncert.core.systems.critical.finite.observables import Observables
from dyncert.core.systems.critical.finite.transfer import Candidate, Pullback, pushed, sampled

#: Σ weight·observable + level.
_Combination: TypeAlias = tuple[Sequence[tuple[int, PiecewiseFunction]], arb]


@attrs.frozen(eq=False)
class ChartedDensity:
    """On each chart, h(Φ(t))·Φ′(t) ∈ polynomial(2t − 1)/mass ± sup_error. Elsewhere h = 0."""

    charts: tuple[Chart, ...]
    polynomials: tuple[arb_poly, ...]
    mass: arb
    sup_error: arb

    def __call__(self, x: arb) -> arb:
        heights, is_covered = [], False
        for chart, polynomial in zip(self.charts, self.polynomials, strict=True):
            left, right = value(chart.left), value(chart.right)
            if not (x < left or x > right):
                is_covered, t = left < x < right, chart.local(x)
                height = polynomial(2 * t - 1) / self.mass + plus_minus(self.sup_error)
                heights.append(height / chart.slope(t))
        if not heights:
            return arb(0)
        return heights[0] if is_covered and len(heights) == 1 else arb("nan")


@attrs.frozen(slots=False, eq=False)
class ChartedStatistics(Statistics):
    """`pullbacks` has every branch into a recurrent piece, and N((I − P)⁻¹f) ≤ resolvent·N(f)."""

    pullbacks: Sequence[Pullback]
    observables: Observables
    resolvent: arb
    search: Collocation
    candidate: Candidate

    @cached_property
    def mass(self) -> arb:
        primitives = [powers.integral() for powers in self.candidate.values()]
        return total(each(arb(1)) - each(arb(-1)) for each in primitives) / 2

    @cached_property
    def _density(self) -> list[Function]:
        if set(self.candidate) != {(each.branch.target, PLAIN) for each in self.pullbacks}:
            raise ValueError("A density needs one plain series on each piece.")
        return self._pulled(self.candidate)

    @cached_property
    def _gap(self) -> Estimate:
        """δ ≥ N(h − h̃), since (I − P)(h − h̃) = Ph̃ − h̃."""
        residual = self._residual(self._density, self.candidate)
        return error({DENSITY: magnitude(self.resolvent * residual)})

    @property
    def distance(self) -> Estimate:  # type: ignore[override]
        """The pieces have length 1 in t, so N bounds the L¹ norm."""
        return self._gap

    def band(self) -> ChartedDensity:
        charts = tuple(self.pullbacks[0].charts[piece] for piece, _ in self.candidate)
        bound = magnitude(self._gap.error)
        return ChartedDensity(charts, tuple(self.candidate.values()), self.mass, bound)

    def _pulled(self, candidate: Candidate) -> list[Function]:
        if {piece for piece, _ in candidate} - {each.branch.target for each in self.pullbacks}:
            raise ValueError("A candidate lives on a piece that no branch reaches.")
        return [pullback.candidate(candidate) for pullback in self.pullbacks]

    def _residual(self, pulled: Sequence[Function], candidate: Candidate) -> arb:
        """N(Pf − candidate), from f∘w for each branch."""
        images, bound = pushed(self.pullbacks, pulled), arb(0)
        for piece in images.keys() | {piece for piece, _ in candidate}:
            checkpoint()
            own = sampled(candidate, piece, self.pullbacks[0].grid).items()
            bound += norm(summed([*images.get(piece, {}).items(), *((k, f * -1) for k, f in own)]))
        return magnitude(bound / self.mass)

    def _integral(self, *factors: Sequence[Function]) -> arb:
        """∫ of a product, which is ∫P of it."""
        images, charts = pushed(self.pullbacks, _times(*factors)), self.pullbacks[0].charts
        parts = (integral(each, charts[piece], self.search.floor) for piece, each in images.items())
        return total(parts) / self.mass

    def _size(self, observable: Sequence[Function]) -> arb:
        """Λ = Σ N(g·ψ∘w). Then ‖ψ‖₁ ≤ Λ, and N(P(ψf)) ≤ Λ·N(f)."""
        pairs = zip(self.pullbacks, observable, strict=True)
        return total(norm(product(pullback.weight, own)) for pullback, own in pairs)

    def _observed(self, combination: _Combination, pullbacks: Sequence[Pullback]) -> list[Function]:
        terms, level = combination
        return [
            summed(
                [(PLAIN, pullback.constant(level))]
                + [
                    (factor, part * weight)
                    for weight, observable in terms
                    for factor, part in self.observables.pulled(observable, pullback).items()
                ]
            )
            for pullback in pullbacks
        ]

    def _mean(self, terms: Sequence[tuple[int, PiecewiseFunction]]) -> tuple[Estimate, arb]:
        """The mean, by |∫ψ(h − h̃)| ≤ Λδ, and Λ."""
        if tuple(terms) not in self._means:
            observed = self._observed((terms, arb(0)), self.pullbacks)
            size = self._size(observed)
            mean = Estimate(self._integral(observed, self._density)) + self._gap * size
            self._means[tuple(terms)] = mean, size
        return self._means[tuple(terms)]

    @cached_property
    def _means(self) -> dict[object, tuple[Estimate, arb]]:
        return {}

    def mean(self, observable: PiecewiseFunction) -> Estimate:
        return self._mean([(1, observable)])[0]

    def _centered(
        self, terms: Sequence[tuple[int, PiecewiseFunction]]
    ) -> tuple[list[Function], Estimate, arb, dict[int, Function]]:
        """φ = ψ − c, a bound d ≥ |μ − c|, the Λ of φ, and P(φh̃) on the search's own grid."""
        mean = self._mean(terms)[0]
        level = mean.center.mid() if mean.center.is_finite() else arb(0)
        offset = error(mean.errors) + error({ROUNDING: magnitude(mean.center - level)})
        centered = self._observed((terms, -level), self.pullbacks)
        coarse = self.search.pullbacks
        weighted = _times(
            self._observed((terms, -level), coarse), [p.candidate(self.candidate) for p in coarse]
        )
        return centered, offset, self._size(centered), pushed(coarse, weighted)

    def variance(self, observable: PiecewiseFunction) -> Estimate:
        return self._variance([(1, observable)])

    def covariance(self, first: PiecewiseFunction, second: PiecewiseFunction) -> Estimate:
        return polarised(*(self._variance([(1, first), (sign, second)]) for sign in (1, -1)))

    def _variance(self, terms: Sequence[tuple[int, PiecewiseFunction]]) -> Estimate:
        """σ² is within the sum of four terms of ∫φ²h̃ + 2∫φũ, where s = P(φh̃ + ũ) − ũ:

        2ΛR·(Λδ + d·N(h) + N(s)),   δ·∫φ²,   d²   and   2d·|∫ũ|.
        """
        centered, offset, size, source = self._centered(terms)
        solution = self.search.poisson(source)
        weighted, pulled = _times(centered, self._density), self._pulled(solution)
        whole = _sums(weighted, pulled)
        own = (sampled(self.candidate, p, self.pullbacks[0].grid) for p, _ in self.candidate)
        height = total(map(norm, own)) / abs(self.mass) + self._gap.error
        defect = self._gap * size + offset * height
        defect += error({POISSON: self._residual(whole, solution)})
        return (
            Estimate(self._integral(centered, _sums(whole, pulled)))
            + defect * (2 * size * self.resolvent)
            + self._gap * (self._integral(centered, centered) * self.mass)
            + offset * offset.error
            + offset * (2 * self._integral(pulled))
        )

    def correlations(
        self, first: PiecewiseFunction, second: PiecewiseFunction, lags: Collection[int]
    ) -> dict[int, Estimate]:
        """C(n) is within sup |ψ₂|·(Λδ + d + Σ N(Pg_k − g_{k+1})) of ∫ψ₂gₙ, where g₀ = φ₁h̃."""
        centered, offset, size, source = self._centered([(1, first)])
        other = self._observed(([(1, second)], arb(0)), self.pullbacks)
        height, defect = largest(map(norm, other)), self._gap * size + offset
        pulled, found = _times(centered, self._density), {}
        for lag in range(max(lags) + 1):
            if lag:
                image = self.search.project(source)
                defect += error({TRANSFER: self._residual(pulled, image)})
                coarse, pulled = self.search.pullbacks, self._pulled(image)
                source = pushed(coarse, [each.candidate(image) for each in coarse])
            if lag in lags:
                found[lag] = Estimate(self._integral(other, pulled)) + defect * height
        return found


def _times(first: Sequence[Function], *others: Sequence[Function]) -> list[Function]:
    for other in others:
        first = [product(f, g) for f, g in zip(first, other, strict=True)]
    return list(first)


def _sums(first: Iterable[Function], second: Iterable[Function]) -> list[Function]:
    return [summed([*f.items(), *g.items()]) for f, g in zip(first, second, strict=True)]
