"""Singular maps and weights: slivers, integrals and graded meshes."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_poly

import dyncert
from dyncert import Branch, Piece
from dyncert.core.decay.operator import ExpandingOperator
from dyncert.core.formulas.expression import exact
from dyncert.core.interfaces.discretizations import Attempt, Source
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map
from dyncert.plugins.chebyshev import Chebyshev
from dyncert.plugins.chebyshev.analytic import InverseBranch, LocalInverse
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.equations import Equation
from dyncert.plugins.chebyshev.integrands import Integrand
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.residual import ResidualProver
from dyncert.plugins.chebyshev.search import guesses
from dyncert.plugins.chebyshev.search.guesses import Thrift
from dyncert.plugins.chebyshev.segments import Segment
from dyncert.plugins.chebyshev.space import ChebyshevSpace

CUSP = "1 - abs(2*x - 1)^(3/4)"


def partition(map):
    return Partition.of(resolve_map(map, {}))


def weight(formula):
    return PiecewiseFunction.of([Piece(0, 1, formula)])


def constant(level):
    return PiecewisePolynomial([Point(arb(0)), Point(arb(1))], [arb_poly([level])])


@pytest.mark.parametrize(
    ("formula", "truth"),
    [("log(x)", "-1"), ("x^(-0.99)", "100"), ("x*log(x)", "-1/4"), ("log(1 - x)^2", "2")],
)
def test_an_integral_up_to_a_singular_end(formula, truth):
    found = constant(3).integral(weight(formula))
    assert found.contains(3 * arb(truth))
    assert found.rad() < 1e-24


def test_an_integral_that_is_left_to_the_norm(monkeypatch):
    monkeypatch.setattr(guesses, "MAX_BISECTIONS", 5)
    monkeypatch.setattr(Integrand, "up_to_end", lambda *_: None)
    found = constant(3).integral(weight("x^(-3/4)"))
    assert found.contains(12)
    assert found.rad() < 1.1 * 12 / 32**0.25


def test_an_integral_from_the_expansion_allows_for_the_polynomial(monkeypatch):
    """∫x^(−1/2)·x = 2/3, of which the last 1/32 of the way is left to the expansion."""
    monkeypatch.setattr(guesses, "MAX_BISECTIONS", 5)
    identity = PiecewisePolynomial([Point(arb(0)), Point(arb(1))], [arb_poly([0.5, 0.5])])
    found = identity.integral(weight("x^(-1/2)"))
    assert found.contains(arb(2) / 3)
    assert found.rad() < 1.3 * 32**-1.5


def test_an_integral_from_the_expansion_allows_for_its_rest():
    function = weight("1/(1 - sqrt(x)/2)")
    integrand = Integrand(function.pieces[0], function.norm_on)
    found = integrand.up_to_end(integrand.start, arb(1 / 16))
    assert found.contains(-1 - 8 * arb(7 / 8).log())
    assert found.rad() < 1e-3
    assert integrand.up_to_end(arb(1 / 32), arb(1 / 16)) is None


def test_a_density_that_is_wanted_pointwise():
    space = ChebyshevSpace(partition("2*x + x^1.5/2 mod 1"), 40)
    space.favour_sup_norm()
    density = space.density()
    assert space.residual(Source(pushed=density), density).sup < 2**-17


@pytest.mark.parametrize("term", ["product", "carried"])
def test_an_unbounded_term_on_a_sliver(term):
    """Beside 0, 3·x^(−1/2) has the integral 6·√length, and P sends it from half the length."""
    product, zero = (weight("x^(-1/2)"), constant(3)), constant(0)
    equation = Equation(zero, product) if term == "product" else Equation(zero, carried=(product,))
    inverses = [InverseBranch(branch) for branch in partition("2*x mod 1").branches]
    values, norm = equation.on(inverses, Segment(arb(2**-41), arb(2**-41)), arb(0))
    truth = 6 * 2**-20 / (1 if term == "product" else 2**0.5)
    assert truth <= norm < 1.1 * truth
    assert not values.is_finite()


def test_an_unbounded_term_under_another_weight_has_no_bound():
    inverses = [InverseBranch(branch, exact(9)) for branch in partition("2*x mod 1").branches]
    equation = Equation(constant(0), carried=((weight("x^(-1/2)"), constant(3)),))
    assert not equation.on(inverses, Segment(arb(2**-41), arb(2**-41)), arb(0))[1].is_finite()


def test_the_weight_beside_a_cusp_is_small():
    inverse = InverseBranch(partition(CUSP).branches[0])
    found, farthest = inverse.weight_on(arb(0.5, 2**-41)), arb(2) ** -10 / 1.5
    assert found.contains(0)
    assert farthest <= found.upper() < 1.1 * farthest


@pytest.mark.parametrize("bits", [3, 20])
def test_the_transfer_of_a_constant_through_a_cusp(bits):
    """P1 = (4/3)·(1 − y)^(1/3), so ‖P1‖₁ = 1."""
    prover = ResidualProver(Orbits(partition(CUSP).branches, 256), bits)
    parts = list(prover.parts(Equation(constant(0), pushed=constant(1)), thrift=Thrift(3)))
    assert 1 <= sum(part.norm + part.rounding for part in parts) < 1.5
    for part in parts:
        assert part.values.contains((1 - part.segment.center).root(3) * 4 / 3)


def test_a_weighted_operator_with_a_hole():
    """L1 = exp(y/3) + exp((y + 2)/3) for the outer branches of 3x, and the bounds have signs."""
    outer = partition("3*x mod 1").branches[::2]
    prover = ResidualProver(Orbits(outer, 256), 30, [exact("exp(x)")] * 2)
    (part,) = prover.parts(Equation(constant(100), pushed=constant(1)))
    for y in (arb(0), arb(1)):
        assert part.values.contains((y / 3).exp() + ((y + 2) / 3).exp() - 100)
    assert part.values < -90
    assert Orbits(outer, 256).images(Point(arb(0.5))) == ()


def test_a_weighted_remainder_takes_the_weight_on_the_preimage_of_the_disc():
    inverse = InverseBranch(partition("2*x mod 1").branches[0], exact("exp(x)"))
    found = LocalInverse(inverse, Segment(arb(0.5), arb(0.5))).weight_majorant(arb(2))
    assert arb(1.25).exp() <= found < 1.5 * arb(1.25).exp()


@pytest.mark.parametrize(("map", "formula"), [("2*x + x^1.5/2 mod 1", "x"), ("lanford", "log(x)")])
def test_a_graded_mesh_meets_its_goal_with_few_unknowns(map, formula):
    function = weight(formula)
    space = ChebyshevSpace(partition(map), 30, weights=[function])
    density = space.density()
    assert space.residual(Source(pushed=density), density).norm < 2**-27
    centered = function.shifted(Fraction(float(density.integral(function))))
    solution = space.pushed_poisson(centered, density)
    source = Source(pushed=solution, pushed_product=(centered, density))
    assert space.residual(source, solution).norm < 2**-26
    assert space.describe()["unknowns"] < 400


def check_conjugate(seed):
    """x = yᵃ turns ky mod 1 into a map with cusps, whose statistics are known."""
    generator = np.random.default_rng(seed)
    k, a = int(generator.integers(2, 4)), Fraction(int(generator.integers(11, 20)), 20)
    cuts = [f"({j}/{k})^({a})" for j in range(k + 1)]
    branches = [
        Branch(cuts[j], cuts[j + 1], f"({k}*x^({1 / a}) - {j})^({a})" if j else f"{k}^({a})*x")
        for j in range(k)
    ]
    order = Fraction(int(generator.integers(-4, 12)), 8)
    formula, quantity, truth = [
        (f"x^({1 / a})", "variance", Fraction(k + 1, 12 * (k - 1))),
        (f"x^({order})", "mean", 1 / (1 + a * order)),
        ("log(x)", "mean", -a),
    ][seed % 3]
    tolerance = str(generator.choice(["0.3", "1e-2", "1e-4"]))
    result = dyncert.certify(branches, formula, quantity=quantity, tol=tolerance)
    found = getattr(result, quantity)
    assert result.method["discretization"] == "chebyshev"
    assert found.lower <= truth <= found.upper


@pytest.mark.parametrize("seed", range(2))
def test_a_conjugate_of_a_linear_map(seed):
    check_conjugate(seed)


@pytest.mark.long
def test_many_conjugates_of_linear_maps():
    for seed in range(2, 302):
        check_conjugate(seed)


def test_only_a_costly_singular_problem_gives_up_digits():
    def usual(map, formula):
        operator = ExpandingOperator(partition(map))
        return Chebyshev().usual_tolerance(operator, [weight(formula)], 30)

    assert usual("lanford", "log(x)") == usual("1.1*x mod 1", "x") == Fraction(1, 10**10)
    assert usual("1.1*x mod 1", "log(abs(x - 1/3))") > Fraction(1, 10**10)


def test_sizes_allow_for_a_crude_decay_and_for_a_slow_gain():
    chebyshev, tolerance = Chebyshev(), Fraction(1, 2**40)
    assert 120 < chebyshev.first_size(tolerance, 80) < 130
    slow = [Attempt(size, Fraction(1, 2 ** (size // 4)), 0.1) for size in (40, 80)]
    assert 160 < chebyshev.next_size(slow, tolerance) < 200
