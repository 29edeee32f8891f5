"""The transfer operator of the conjugated map, at the nodes of a grid.

In the charts an inverse branch is w, with g = |w′|, and Pf = Σ g·f∘w on each piece.

Searches: `trial_preimages` gives trial points, beside which a change of sign is then proved.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np
from flint import arb, arb_poly

from dyncert.core.arithmetic.balls import integer_power, magnitude, plus_minus
from dyncert.core.arithmetic.interpolation import Balls, array
from dyncert.core.formulas.arrays import enclose_each
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression
from dyncert.core.limits import checkpoint
from dyncert.core.systems.critical.finite.charts import Chart
from dyncert.core.systems.critical.finite.cuts import Cut
from dyncert.core.systems.critical.finite.discs import orders
from dyncert.core.systems.critical.finite.ellipse import Cover
from dyncert.core.systems.critical.finite.functions import (
    PLAIN,
    Analytic,
    Factor,
    Function,
    Grid,
    product,
    reduced,
    summed,
)
from dyncert.core.systems.critical.finite.search import trial_preimages
from dyncert.core.systems.critical.finite.skeleton import InverseBranch

#: By piece and factor, the polynomial in 2t − 1 that multiplies it. The coefficients are exact.
Candidate: TypeAlias = dict[tuple[int, Factor], arb_poly]
_LOGS = Factor(logs=(1, 0)), Factor(logs=(0, 1))


@attrs.frozen(slots=False, eq=False)
class Pullback:
    """Functions on the target of a branch, composed with w."""

    branch: InverseBranch
    charts: Sequence[Chart]
    cover: Cover
    grid: Grid

    @cached_property
    def _preimages(self) -> Balls:
        """v(Φ(t)). T is monotone on the bracket, so a change of sign there encloses it."""
        checkpoint()
        formula, source = self.branch.lap.formula, self.charts[self.branch.source]
        levels = source(self.grid.sides[0].values)
        trials, steps = trial_preimages(self.branch, source, self.grid.sides[0].values, levels)
        below, above = (enclose_each(formula, trials + side * steps) - levels for side in (-1, 1))
        left, right = map(value, self.branch.bracket)
        return array(
            x + plus_minus(step)
            if left < x - step < x + step < right and (low < 0 < high or high < 0 < low)
            else left.union(right)
            for x, step, low, high in zip(trials, steps, below, above, strict=True)
        )

    @cached_property
    def points(self) -> Balls:
        """w at the nodes."""
        return np.asarray(self.charts[self.branch.target].local(self._preimages))

    @cached_property
    def slopes(self) -> Balls:
        """g = Φ′(t)/(|T′(x)|·Φ′(w)) at the nodes."""
        source, target = self.charts[self.branch.source], self.charts[self.branch.target]
        stretch = enclose_each(derivative(self.branch.lap.formula), self._preimages)
        below = abs(stretch) * target.slope(self.points)
        return np.asarray(source.slope(self.grid.sides[0].values) / below)

    @cached_property
    def _units(self) -> list[tuple[Factor, Analytic]]:
        """w, 1 − w and g, each as powers of t and 1 − t times a function with no zero."""
        found, powers = [], orders(self.branch, self.charts[0].exponent)
        for which, values in enumerate((self.points, 1 - self.points, self.slopes)):
            for side, power in zip(self.grid.sides, powers[which], strict=True):
                values = values / integer_power(side.values, power) if power else values
            bound = self.cover.logarithm(self.branch, which)[0]
            found.append((Factor(powers[which]), Analytic(self.grid, values, bound)))
        return found

    @cached_property
    def position(self) -> Analytic:
        """w."""
        return next(reduced(dict([self._units[0]])))[1]

    @property
    def weight(self) -> Function:
        """g."""
        return dict([self._units[2]])

    def constant(self, level: arb | int) -> Analytic:
        level = arb(level)
        return Analytic(self.grid, np.full(self.grid.count, level, dtype=object), magnitude(level))

    @cached_property
    def _logarithms(self) -> dict[int, Function]:
        return {}

    def logarithm(self, which: int) -> Function:
        """Of w, 1 − w or g."""
        if which not in self._logarithms:
            factor, unit = self._units[which]
            bound = self.cover.logarithm(self.branch, which)[1]
            self._logarithms[which] = {
                PLAIN: Analytic(self.grid, array(each.log() for each in unit.values), bound),
                **{log: self.constant(m) for log, m in zip(_LOGS, factor.powers, strict=True) if m},
            }
        return self._logarithms[which]

    def formula(self, formula: Expression) -> Analytic:
        """A formula in the coordinate of I."""
        values = enclose_each(formula, self._preimages)
        return Analytic(self.grid, values, self.cover.majorant(self.branch, formula))

    def polynomial(self, powers: arb_poly) -> Analytic:
        values = array(powers.evaluate(self._centered, algorithm="iter"))
        sizes = arb_poly([abs(coefficient) for coefficient in powers.coeffs()])
        return Analytic(self.grid, values, magnitude(sizes(self.cover.excursions[self.branch])))

    @cached_property
    def _centered(self) -> list[arb]:
        return list(2 * self.points - 1)

    def factor(self, factor: Factor) -> Function:
        result = {PLAIN: self.constant(1)}
        for end in (0, 1):
            for _ in range(factor.powers[end]):
                result = product(result, dict([self._units[end]]))
            for _ in range(factor.logs[end]):
                result = product(result, self.logarithm(end))
        for cut in factor.cuts:
            steps = step(self.branch, self.charts, cut).items()
            result = product(result, {key: self.constant(sign) for key, sign in steps})
        return result

    def candidate(self, candidate: Candidate) -> Function:
        return summed(
            term
            for (piece, factor), powers in candidate.items()
            if piece == self.branch.target
            for term in self._term(factor, powers)
        )

    def _term(self, factor: Factor, powers: arb_poly) -> Iterator[tuple[Factor, Analytic]]:
        checkpoint()
        if factor == PLAIN:
            yield PLAIN, self.polynomial(powers)
        elif pulled := self.factor(factor):
            yield from product(pulled, {PLAIN: self.polynomial(powers)}).items()


def step(branch: InverseBranch, charts: Sequence[Chart], cut: Cut) -> dict[Factor, int]:
    """The indicator of v(y) < cut, as a sum of multiples of 1 and of a step."""
    if cut.side(branch.bracket[0]) <= 0 or cut.side(branch.bracket[1]) >= 0:
        return {} if cut.side(branch.bracket[0]) <= 0 else {PLAIN: 1}
    image, source, increasing = cut.image(branch.lap), charts[branch.source], branch.lap.increasing
    if image.side(source.left) <= 0 or image.side(source.right) >= 0:
        return {PLAIN: 1} if (image.side(source.right) >= 0) == increasing else {}
    before = Factor(cuts=frozenset({image}))
    return {before: 1} if increasing else {PLAIN: 1, before: -1}


def pushed(pullbacks: Sequence[Pullback], pulled: Sequence[Function]) -> dict[int, Function]:
    """Pf on each piece, from f∘w for each branch."""
    terms: dict[int, list[tuple[Factor, Analytic]]] = {}
    for pullback, function in zip(pullbacks, pulled, strict=True):
        weighted = reduced(product(pullback.weight, function))
        terms.setdefault(pullback.branch.source, []).extend(weighted)
    return {piece: summed(own) for piece, own in terms.items()}


def sampled(candidate: Candidate, piece: int, grid: Grid) -> Function:
    """A candidate on one of its own pieces."""
    centered, reach = list(2 * grid.sides[0].values - 1), (grid.rho + 1 / grid.rho) / 2
    return {
        factor: Analytic(
            grid,
            array(powers.evaluate(centered, algorithm="iter")),
            magnitude(arb_poly([abs(coefficient) for coefficient in powers.coeffs()])(reach)),
        )
        for (own, factor), powers in candidate.items()
        if own == piece
    }
