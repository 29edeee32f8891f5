"""A discretisation by one polynomial on [0, 1], for smooth problems whose branches are full.

Collocation in floats finds the candidates, and needs no proof. A residual r is bounded on each of
`size` boxes Y by the mean value theorem, |r| ≤ |r(y) + r′(Y)·(Y − y)| for a point y of Y, in
interval arithmetic. The radius falls like 1/size².
"""

from fractions import Fraction

import attrs
import numpy as np
from flint import acb, arb

import dyncert
from dyncert.toolkit import (
    Intervals,
    PiecewiseFunction,
    approximate,
    derivative,
    enclose,
    enclose_holomorphic,
    enclose_intervals,
    rounded_up,
)

X, ZERO = dyncert.exact("x"), dyncert.exact(0)


@attrs.frozen
class Polynomial(dyncert.Candidate):
    formula = attrs.field()

    def integral(self, weight):
        product = weight.pieces[0].formula * self.formula
        # The enclosure is finite only where the product is holomorphic, as acb.integral requires.
        return acb.integral(lambda z, _: enclose_holomorphic(product, z), 0, 1).real

    def variation(self):
        return PiecewiseFunction([dyncert.Piece(0, 1, self.formula)]).variation

    def __call__(self, x):
        return enclose(self.formula, x)


class Polynomials(dyncert.Space):
    precision = 64

    def __init__(self, branches, size):
        self.branches, self.size = branches, size
        self.powers = np.arange(size.bit_length() + 2)
        self.nodes = (1 + np.polynomial.chebyshev.chebpts1(len(self.powers))) / 2
        self.values = self._basis(self.nodes)
        self.pushed = sum(
            self._basis(x) / abs(approximate(derivative(branch.formula), x))[:, None]
            for branch in branches
            for x in [branch.approximate_inverse(self.nodes)]
        )

    def _basis(self, x):
        return (2 * x[:, None] - 1) ** self.powers

    def _fit(self, matrix, target):
        formula = ZERO
        for coefficient in np.linalg.solve(matrix, target)[::-1].tolist():
            formula = formula * (2 * X - 1) + Fraction(coefficient)
        return Polynomial(formula)

    def _solve(self, target):
        """The f with f − Pf + ∫f = target."""
        integrals = (self.powers % 2 == 0) / (self.powers + 1)
        return self._fit(self.values - self.pushed + integrals, target)

    def density(self):
        return self._solve(np.ones(len(self.nodes)))

    def poisson(self, weight, density):
        return self._solve(approximate(weight.pieces[0].formula * density.formula, self.nodes))

    def project(self, source):
        values, _ = self._enclose(source, ZERO, Intervals.at(self.nodes))
        return self._fit(self.values, values.lower)

    def _enclose(self, source, subtracted, y):
        """Intervals that contain r = source − subtracted, and r′, on each of y."""
        local = -subtracted
        if source.product is not None:
            weight, factor = source.product
            local += weight.pieces[0].formula * factor.formula
        values, slopes = enclose_intervals(local, y), enclose_intervals(derivative(local), y)
        for branch in self.branches if source.pushed is not None else ():
            slope, x = derivative(branch.formula), branch.preimages(y)
            term = source.pushed.formula / (slope if branch.increasing else -slope)
            values += enclose_intervals(term, x)
            slopes += enclose_intervals(derivative(term) / slope, x)
        return values, slopes

    def residual(self, source, candidate):
        edges = Intervals.at(np.linspace(0, 1, self.size + 1))
        boxes = edges.between()
        middles = Intervals.at((boxes.lower + boxes.upper) / 2)
        values, _ = self._enclose(source, candidate.formula, middles)
        _, slopes = self._enclose(source, candidate.formula, boxes)
        residuals = values + slopes * (boxes - middles)
        areas = (residuals * (edges[1:] - edges[:-1])).magnitude
        norm = rounded_up(float(areas.sum()), self.size)
        return dyncert.Residual(arb(norm), sup=arb(float(residuals.magnitude.max())))


class Collocation(dyncert.Discretization):
    """One polynomial, checked on many boxes."""

    unit = "boxes"

    def obstacle(self, operator, weights):
        if any(branch.low != 0 or branch.high != 1 for branch in operator.partition.branches):
            return "a branch is not full"
        if any(len(weight.pieces) > 1 for weight in weights):
            return "an observable has a jump or a kink"
        return None

    def space(self, operator, weights, size):
        return Polynomials(operator.partition.branches, size)


if __name__ == "__main__":
    print(dyncert.certify("lanford", discretization=Collocation(), tol="1e-5"))
