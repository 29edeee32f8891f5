"""The terms of the a priori bound, each against an independent computation."""

from fractions import Fraction
from functools import cache

import attrs
import numpy as np
import oracles
import pytest
from flint import arb

from dyncert import Inequality, Piece
from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.inequalities import LasotaYorke
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.inputs.resolve import resolve_map
from dyncert.plugins.a_priori.bounds import Bounds, decayed
from dyncert.plugins.a_priori.truncated_sum import truncated_sum, variance
from dyncert.plugins.gns import GNS
from dyncert.plugins.ulam.approximation import Approximation
from dyncert.plugins.ulam.space import UlamSpace
from dyncert.plugins.ulam.steps import Steps

ALPHA, B = 2 / 3, 4 / 9
SQUARE = PiecewiseFunction.of([Piece(0, 1, "x^2")])


def decay_of(alpha=ALPHA, bound=B, *inequalities):
    lasota_yorke = LasotaYorke([Inequality(1, alpha, bound)])
    return Decay.of(lasota_yorke, inequalities or [Inequality(28, 0.000306, 0.022208)])


@cache
def operator_of(map):
    return resolve_map(map, {}).transfer_operator()


@pytest.mark.parametrize(("alpha", "bound"), [(ALPHA, B), (0.25, 3.0)])
def test_kappa_is_the_printed_formula(alpha, bound):
    sup, variation, terms, cells = 3.0, 5.0, 30, 1000
    printed = sum(
        2 * sup * (sum(alpha**k for k in range(j)) * bound + 1 + alpha**j * bound / (1 - alpha))
        + alpha**j * (bound + 1 - alpha) / (1 - alpha) * variation
        for i in range(1, terms)
        for j in range(i)
    )
    found = Bounds(decay_of(alpha, bound), arb(sup), arb(variation)).kappa(terms, cells)
    assert float(found) == pytest.approx(4 * sup * max(alpha + 1, bound) / cells * printed)


def test_the_density_term_is_the_printed_one():
    found = Bounds(decay_of(), arb(1), arb(1)).density_term(112, arb(0.016))
    assert float(found) == pytest.approx(28.544)


def test_the_tail_of_a_geometric_decay():
    """If each step halves the norm, the tail is 4‖ψ‖∞·2‖ψ‖∞·2^(1−l)."""
    bounds = Bounds(decay_of(0.99, 0.0, Inequality(1, 0.0, 0.5)), arb(3), arb(100))
    assert 1 <= float(bounds.tail(10)) / (4 * 3 * 6 * 2.0**-9) < 1.01


def test_decay_follows_the_matrix_and_then_one_inequality():
    decay = decay_of(0.5, 0.25, Inequality(1, 2.0**-7, 0.5), Inequality(3, 2.0**-7, 2.0**-6))
    assert decay.steps == 3
    rounds = np.linalg.matrix_power([[1 / 8, 7 / 16], [2.0**-7, 2.0**-6]], 2)
    expected = np.array([[0.5, 0.25], [2.0**-7, 0.5]]) @ rounds @ [4.0, 1.0]
    assert [*map(float, decayed(decay, arb(4), arb(1), 7))] == pytest.approx(expected)


@pytest.mark.parametrize("steps", [0, 1, 5, 23, 40])
def test_decay_bounds_an_exact_orbit_of_functions(steps):
    operator, map = operator_of("1.5*x mod 1"), oracles.beta_map("1.5")
    decay = Decay.of(operator.lasota_yorke, GNS().certify(operator))
    function = oracles.Steps.bump(Fraction(1, 7), Fraction(1, 2)).centered()
    variation, norm = decayed(decay, arb(2), arb(float(function.norm()) + 1e-12), steps)
    for _ in range(steps):
        function = map.push(function)
    assert float(function.variation()) <= variation
    assert float(function.norm()) <= norm


def ulam_matrix(map, cells):
    """Ulam's matrix from preimages, which the fine-mesh code never computes."""
    sparse = operator_of(map).ulam_matrix(cells)
    return lambda values: np.bincount(sparse.columns, sparse.weights * values[sparse.rows], cells)


def sum_in_floats(step, density, terms):
    """σ²_{ε,l} for ψ = x²."""
    cells, density = len(density), density / density.mean()
    square, fourth = (np.diff(np.linspace(0, 1, cells + 1) ** k) * cells / k for k in (3, 5))
    mean = square @ density / cells
    total, term = fourth @ density / cells - mean**2, (square - mean) * density
    for _ in range(1, terms):
        term = step(term)
        total += 2 * (square - mean) @ term / cells
    return total


@pytest.mark.parametrize("map", ["lanford", "-2.5*x + x*(1-x)/2 mod 1"])
@pytest.mark.parametrize(("cells", "terms"), [(2, 1), (2, 3), (16, 2), (1024, 1), (1024, 20)])
def test_the_truncated_sum_is_that_of_ulams_own_matrix(map, cells, terms):
    space, density = UlamSpace.of(operator_of(map).partition, cells), np.linspace(1, 5, cells)
    found = truncated_sum(space, Steps(density), SQUARE, terms)
    assert found.contains(sum_in_floats(ulam_matrix(map, cells), density, terms))
    assert found.rad() < 4 * terms / cells


@attrs.frozen
class Careless:
    """Errs in the direction of the weight by as much as it admits, at the chosen kind of step."""

    space: UlamSpace
    pushes: bool
    row: str
    cells = 2

    def approximate(self, source):
        image = self.space.approximate(source)
        if self.pushes != (source.pushed is not None):
            return image
        return image + Approximation(np.array([0.5, -0.5]), **{self.row: arb(0.5)})


@pytest.mark.parametrize("pushes", [False, True])
@pytest.mark.parametrize("row", ["discretization", "rounding"])
def test_an_error_is_charged_at_every_later_step(pushes, row):
    """The identity map never forgets, so σ²_{ε,l} = 2l − 1 for ψ = ±1, and the charge is exact."""
    space = Careless(UlamSpace.of(operator_of("x").partition, 2), pushes, row)
    sign = PiecewiseFunction.of([Piece(0, "1/2", 1), Piece("1/2", 1, -1)])
    found = truncated_sum(space, Steps(np.ones(2)), sign, 4)
    assert 7 - 1e-6 < found.lower() <= 7


def test_a_negative_density_gives_no_enclosure():
    space = UlamSpace.of(operator_of("lanford").partition, 2)
    assert not truncated_sum(space, Steps(np.array([3.0, -1.0])), SQUARE, 2).is_finite()


def test_the_budget_has_the_three_rows():
    space, bounds = UlamSpace.of(operator_of("lanford").partition, 8), Bounds.of(SQUARE, decay_of())
    rows = variance(space, Steps(np.ones(8)), arb(0.25), SQUARE, bounds, 5).errors
    assert rows == {
        "truncated tail": bounds.tail(5),
        "density term": bounds.density_term(5, arb(0.25)),
        "κ": bounds.kappa(5, 8),
    }


@pytest.mark.parametrize(
    ("map", "truth"), [("lanford", 0.36010948619916), ("17*x/5 mod 1", 0.08976802877927)]
)
def test_the_true_error_of_ulams_variance_stays_under_the_rate(map, truth):
    for cells in (2**k for k in range(3, 15)):
        step, density = ulam_matrix(map, cells), np.ones(cells)
        for _ in range(100):
            density = step(density)
        assert abs(sum_in_floats(step, density, 100) - truth) < np.log(cells) ** 2 / cells
