"""The residual bound by itself, on candidates that make each of its terms matter."""

import mpmath
import numpy as np
import pytest
from flint import arb, arb_poly, fmpz_poly

from dyncert import Piece
from dyncert.core.formulas.expression import exact
from dyncert.core.interfaces.discretizations import Source
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map
from dyncert.plugins.chebyshev.analytic import InverseBranch, LocalInverse
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.cells import CellResidual, Term
from dyncert.plugins.chebyshev.points import Point
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.search import guesses
from dyncert.plugins.chebyshev.search.guesses import DiscSearch, Fit
from dyncert.plugins.chebyshev.segments import Segment
from dyncert.plugins.chebyshev.space import ChebyshevSpace

UNIT = Segment(arb(0.5), arb(0.5))


def partition(map):
    return Partition.of(resolve_map(map, {}))


def space_of(map, bits=40):
    return ChebyshevSpace(partition(map), bits)


def weight(formula):
    return PiecewiseFunction.of([Piece(0, 1, formula)])


def candidate(breaks, *powers):
    return PiecewisePolynomial([Point(arb(x)) for x in breaks], map(arb_poly, powers))


def constant(level):
    return candidate((0, 1), [level])


def quadratic_transfer(linear, square, sqrt=np.sqrt):
    """P for the map linear·x + square·x² mod 1, from the quadratic formula."""

    def transfer(function, y):
        result = 0 * y
        for level in range(-4, 4):
            slope = np.sign(linear) * sqrt(abs(linear**2 + 4 * square * (y + level)))
            x = 2 * (y + level) / (linear + slope)
            result += (x > 0) * (x < 1) * function(x) / abs(slope)
        return result

    return transfer


def random_function(generator):
    """A candidate, and the same function in floats."""
    breaks = np.array([0, *np.sort(generator.random(3)), 1])
    powers = generator.normal(size=(4, 4))

    def function(x):
        index = np.clip(np.searchsorted(breaks, x) - 1, 0, 3)
        t = 2 * (x - breaks[index]) / np.diff(breaks)[index] - 1
        return sum(powers[index, order] * t**order for order in range(4))

    return candidate(breaks.tolist(), *powers.tolist()), function


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("linear", "square"), [(2.5, -0.5), (3, -0.5), (-2.5, 0.25), (1.5, 0)])
def test_arbitrary_candidates_against_quadrature(linear, square, seed):
    generator = np.random.default_rng(seed)
    (factor, f), (pushed, p), (subtracted, g) = (random_function(generator) for _ in range(3))
    y = (np.arange(200_000) + 0.5) / 200_000
    product = (np.cos(9 * y) + (y < 1 / 3)) * f(y)
    truth = np.abs(product + quadratic_transfer(linear, square)(p, y) - g(y))
    source = Source((weight("cos(9*x) + indicator(0, 1/3)"), factor), pushed)
    found = space_of(f"{linear}*x + {square}*x^2 mod 1").residual(source, subtracted)
    assert truth.mean() <= found.norm + found.rounding < 1.7 * truth.mean()
    assert truth.max() <= found.sup < 12 * truth.max()


def test_a_narrow_spike_is_found_wherever_it_is_sent():
    spike = candidate((0, 0.3, 0.3 + 2**-30, 1), [], [2**30], [])
    found = space_of("lanford").residual(Source(pushed=spike), constant(0))
    assert 1 <= found.norm < 1.12


def test_a_good_candidate_against_mpmath():
    space = space_of("lanford", 60)
    density = space.density()
    found = space.residual(Source(pushed=density), density)
    with mpmath.workdps(40):
        powers = [mpmath.mpf(c.str(40, radius=False)) for c in density.pieces[0].powers.coeffs()]

        def function(x):
            return sum(power * (2 * x - 1) ** order for order, power in enumerate(powers))

        transfer = quadratic_transfer(2.5, -0.5, mpmath.sqrt)
        points = [mpmath.mpf(2 * k + 1) / 300 for k in range(150)]
        truth = [float(abs(transfer(function, y) - function(y))) for y in points]
    assert np.mean(truth) <= found.norm + found.rounding < 2**-58
    assert max(truth) <= found.sup < 2**-55


def cell_with_only(term, powers):
    """A cell whose residual is ± the polynomial, through the one term."""
    polynomial, zero = Polynomial(UNIT, powers), Polynomial(UNIT, arb_poly([]))
    if term == "candidate":
        return CellResidual(UNIT, polynomial, None, ())
    if term == "product":
        return CellResidual(UNIT, zero, Term(Polynomial(UNIT, powers * arb(1 / 64)), exact(64)), ())
    inverse = LocalInverse(InverseBranch(partition("2*x mod 1").branches[0]), UNIT)
    left_half = Polynomial(Segment(arb(0.25), arb(0.25)), powers * 2)
    return CellResidual(UNIT, zero, None, ((inverse, Term(left_half)),))


@pytest.mark.parametrize("term", ["candidate", "product", "pushed"])
def test_the_remainder_sees_what_vanishes_at_every_node(term):
    cell, radius = cell_with_only(term, arb_poly(fmpz_poly.chebyshev_t(6))), arb(16)
    found = cell.bounds(Fit(radius, 6))
    assert max(abs(entry.mid()) for entry in cell.at_nodes(6)) < 1e-30
    assert 0.63 <= found.norm + found.rounding < 2.2
    assert 1 <= found.values.abs_upper() < 2.2


@pytest.mark.parametrize("term", ["candidate", "product", "pushed"])
def test_the_interpolant_of_each_term(term):
    cell, radius = cell_with_only(term, arb_poly([3])), arb(2**40)
    found = cell.bounds(Fit(radius, 1))
    assert 3 <= found.norm < 3.34
    assert found.values.contains(3) or found.values.contains(-3)
    assert found.values.rad() < 0.01


def test_the_radii_of_the_values_are_charged():
    cell, radius = cell_with_only("candidate", arb_poly([arb(0, 1)])), arb(2**40)
    found = cell.bounds(Fit(radius, 1))
    assert found.norm < 1e-9
    assert found.rounding >= 1
    assert found.values.rad() >= 1


def test_rounding_reaches_the_total():
    """At 16 bits the weight's midpoint is 1, and so the residual's is 0."""
    space = ChebyshevSpace(partition("lanford"), 40, precision=16)
    found = space.residual(Source((weight("1 + 0.99/2^15"), constant(1))), constant(1))
    assert found.norm + found.rounding >= 0.99 / 2**15


def test_a_sliver_between_two_uncertain_breaks():
    """One may step down at one end of the ball, and the other at the other."""

    def step():
        breaks = [Point(arb(0)), Point(arb(0.5, 2**-10)), Point(arb(1))]
        return PiecewisePolynomial(breaks, [arb_poly([1]), arb_poly([])])

    space, same = space_of("lanford"), step()
    found = space.residual(Source((weight(1), step())), same)
    assert 1 <= found.norm * 2**9 < 2.1
    assert found.sup >= 1
    assert space.residual(Source((weight(1), same)), same).sup < 1e-12


@pytest.mark.parametrize("term", ["candidate", "product", "pushed"])
def test_cells_with_no_disc_are_bounded_crudely(monkeypatch, term):
    monkeypatch.setattr(DiscSearch, "fit", lambda *_: None)
    monkeypatch.setattr(guesses, "MAX_BISECTIONS", 5)
    source, subtracted = {
        "candidate": (Source(), constant(6)),
        "product": (Source((weight(2), constant(3))), constant(0)),
        "pushed": (Source(pushed=constant(6)), constant(0)),
    }[term]
    found = space_of("3*x mod 1").residual(source, subtracted)
    assert 6 <= found.norm < 6.01
    assert 6 <= found.sup < 6.01


def test_a_weight_that_is_not_analytic_is_still_bounded():
    found = space_of("lanford").residual(Source((weight("sqrt(x)"), constant(1))), constant(0))
    assert 2 / 3 <= found.norm < 0.8
    assert found.sup >= 1


def test_a_failed_candidate_has_no_bound():
    broken = constant(float("nan"))
    found = space_of("lanford").residual(Source(pushed=broken), broken)
    assert not found.norm.is_finite()
    assert not found.sup.is_finite()
