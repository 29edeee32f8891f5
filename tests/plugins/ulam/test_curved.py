"""The Ulam bounds on curved branches and weights, against exact rational integrals.

Σ_J |∫_J (g − steps)| over short intervals J is below ‖g − steps‖₁ and tends to it.
"""

import random
from fractions import Fraction
from itertools import pairwise

import attrs
import numpy as np
import pytest
from references import Listed

from dyncert import Piece, Source
from dyncert.core.arithmetic.balls import fraction, magnitude
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.smoothing import smooth_pieces
from dyncert.plugins.ulam.polygon import Polygon
from dyncert.plugins.ulam.space import UlamSpace
from dyncert.plugins.ulam.steps import Steps
from dyncert.plugins.ulam.weights import Weight

PARTS = 8
THIRD = Fraction(1, 3)


@attrs.frozen
class Moebius:
    """start + (end − start)·kt/(1 + (k − 1)t), where t runs from 0 at `left` to 1 at `right`."""

    left: Fraction
    right: Fraction
    start: Fraction
    end: Fraction
    k: Fraction

    def triple(self):
        t = f"((x - {self.left})/({self.right - self.left}))"
        bent = f"({self.k})*{t}/(1 + ({self.k - 1})*{t})"
        return str(self.left), str(self.right), f"{self.start} + ({self.end - self.start})*{bent}"

    def inverse(self, y):
        s = min(max((y - self.start) / (self.end - self.start), 0), 1)
        return self.left + (self.right - self.left) * s / (self.k - (self.k - 1) * s)


def random_map(rng):
    def points(count):
        return [Fraction(n, 60) for n in rng.sample(range(61), count)]

    cuts = sorted({Fraction(0), Fraction(1), *points(rng.randrange(3))})
    bends = [Fraction(1, 9), Fraction(9, 10), Fraction(2), Fraction(7)]
    return [Moebius(*ends, *points(2), rng.choice(bends)) for ends in pairwise(cuts)]


def primitive(values):
    """The function x ↦ ∫₀ˣ of the steps."""
    heights, cells = [Fraction(value) for value in values], len(values)
    sums = np.cumsum([Fraction(0), *heights])

    def at(x):
        cell = min(int(x * cells), cells - 1)
        return (sums[cell] + heights[cell] * (x * cells - cell)) / cells

    return at


def error_from_below(integral, values):
    steps, count = primitive(values), PARTS * len(values)
    edges = (Fraction(i, count) for i in range(count + 1))
    return sum(abs(integral(a, b) - steps(b) + steps(a)) for a, b in pairwise(edges))


def bound_of(approximation):
    return fraction(magnitude(approximation.discretization + approximation.rounding))


def check_push(seed, cells):
    """The share of the bound that the error is known to reach."""
    rng = random.Random(seed)
    map, scale = random_map(rng), rng.choice([1.0, 1e-315, 1e200])
    space = UlamSpace.of(Partition.of(Listed(tuple(branch.triple() for branch in map))), cells)
    values = [
        scale * rng.choice([1, rng.uniform(-1, 1)] if seed % 2 else [1]) for _ in range(cells)
    ]
    image, mass = space.approximate(Source(pushed=Steps(np.array(values)))), primitive(values)

    def pushed(a, b):
        preimages = (sorted((branch.inverse(a), branch.inverse(b))) for branch in map)
        return sum(mass(right) - mass(left) for left, right in preimages)

    share = error_from_below(pushed, image.values) / bound_of(image)
    assert share <= 1
    return share


@pytest.mark.parametrize("cells", [1, 3, 16, 67])
def test_pushes_of_curved_maps(cells):
    assert max(check_push(seed, cells) for seed in range(8)) > 0.4


@pytest.mark.long
@pytest.mark.parametrize("cells", [1, 2, 5, 30, 256, 1001])
def test_pushes_of_many_curved_maps(cells):
    assert max(check_push(seed, cells) for seed in range(8, 8 + min(2000 // cells + 8, 150))) > 0.4


#: Each formula with a primitive. The roots hide a kink at 1/3 that no piece ends at.
WEIGHTS = {
    "x^9": lambda x: x**10 / 10,
    "1/(x + 1/20)^2": lambda x: -1 / (x + Fraction(1, 20)),
    "sqrt(4*(x - 1/3)^2)": lambda x: (x - THIRD) * abs(x - THIRD),
    "(4*(x - 1/3)^2)^(3/2)": lambda x: 2 * (x - THIRD) ** 3 * abs(x - THIRD),
    "(x - 1/3)^2*sqrt(4*(x - 1/3)^2)": lambda x: (x - THIRD) ** 3 * abs(x - THIRD) / 2,
}


@pytest.mark.parametrize("cells", [1, 2, 7, 200])
@pytest.mark.parametrize("formula", WEIGHTS)
def test_products_and_integrals_of_curved_weights(formula, cells):
    pieces = smooth_pieces(Piece(0, 1, formula), Domain.of((0, 1)), "observable")
    weight, area = Weight(Polygon.of(pieces, cells, 400.0), 400.0), WEIGHTS[formula]
    for values in (np.ones(cells), np.random.default_rng(cells).uniform(-1, 1, cells)):

        def product(a, b, values=values):
            return Fraction(values[int(a * cells)]) * (area(b) - area(a))

        steps, integral = weight.times(values), weight.integral(values)
        assert error_from_below(product, steps.values) <= bound_of(steps)
        truth = sum(product(Fraction(i, cells), Fraction(i + 1, cells)) for i in range(cells))
        assert abs(truth - fraction(integral)) <= fraction(integral.rad())


def test_single_precision_values_are_taken_exactly():
    """The rounding bounds are those of float64, whatever the search hands over."""
    values = np.array([1, -(2.0**-30), 1], np.float32)
    truth = sum(abs(Fraction(b) - Fraction(a)) for a, b in pairwise(values.tolist()))
    assert fraction(Steps(values).variation()) >= truth


def test_a_candidate_of_another_mesh_is_refused():
    """Reading only its first cells would bound the residual of another function."""
    space = UlamSpace.of(Partition.of(Listed((("0", "1", "x"),))), 2)
    longer, zero = Steps(np.array([0.0, 0, 1, 1])), Steps(np.zeros(2))
    for source in (Source(pushed=longer), Source((PiecewiseFunction.constant(1), longer))):
        with pytest.raises(ValueError, match="4 cells"):
            space.residual(source, zero)
