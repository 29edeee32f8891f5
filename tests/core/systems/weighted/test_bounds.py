"""Each inequality on inputs that make it nearly sharp, with poor candidates and poor guesses."""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, arb_poly, ctx
from references import holds
from weighted_oracles import enclosure

from dyncert.core.arithmetic.balls import INFINITY
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ONE, ZERO, Expression, exact
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Branch
from dyncert.core.problem.statement import Named, Statement
from dyncert.core.systems.weighted import estimates
from dyncert.core.systems.weighted.expansion import Expansion
from dyncert.core.systems.weighted.interfaces import Growth
from dyncert.core.systems.weighted.system import WeightedSystem
from dyncert.core.systems.weighted.trimming import trimmed
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Orbits
from dyncert.plugins.chebyshev.weighted import graph, growth
from dyncert.plugins.chebyshev.weighted.search import orbits as orbits_search
from dyncert.plugins.chebyshev.weighted.search.eigenfunctions import Solution


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(128):
        yield


def system(formula, *holes, mod_one=True):
    map = Named("", False, {}, (Branch(0, 1, formula, mod_one),))
    holes = tuple(tuple(exact(end) for end in hole) for hole in holes)
    return WeightedSystem(Statement(map, Domain(ZERO, ONE), holes=holes, may_leave=not mod_one))


def mesh(branches, *points):
    orbits = Orbits(branches, 256)
    return orbits, [orbits.exact(exact(point)) for point in (0, *points, 1)]


def bounds(found):
    return float(found.lower), float(found.upper)


@pytest.mark.parametrize("guess", ["0.2", "1.5"])
@pytest.mark.parametrize("height", [2.0**-40, 64])
def test_an_exact_eigenfunction_corrects_any_guess(guess, height):
    orbits, breaks = mesh(system("2*x").branches)
    candidate = PiecewisePolynomial(breaks, [arb_poly([height])])
    found = growth.class_growth(orbits, [ZERO] * 2, np.array([0]), candidate, exact(guess), 60)
    assert bounds(found) == pytest.approx((math.log(2),) * 2, abs=1e-12)


@pytest.mark.parametrize("powers", [[[1], [-1]], [[1, 2], [1]], [[1], [0]]])
def test_a_candidate_that_is_not_positive_proves_nothing(powers):
    orbits, breaks = mesh(system("2*x").branches, "1/2")
    candidate = PiecewisePolynomial(breaks, map(arb_poly, powers))
    assert (
        growth.class_growth(orbits, [ZERO] * 2, np.arange(2), candidate, ZERO, 60) is growth.UNKNOWN
    )


def test_a_candidate_must_vanish_off_its_class():
    orbits, breaks = mesh(system("2*x").branches, "1/2")
    candidate = PiecewisePolynomial(breaks, [arb_poly([1])] * 2)
    assert (
        growth.class_growth(orbits, [ZERO] * 2, np.arange(1), candidate, ZERO, 60) is growth.UNKNOWN
    )


def test_a_tiny_piece_counts_in_full():
    """The weight e at the fixed point 0 sets the growth, however short its piece."""
    branches = system("2*x", ("1/2^40", "3/4")).branches
    orbits, breaks = mesh(branches)
    candidate = PiecewisePolynomial(breaks, [arb_poly([1])])
    found = growth.class_growth(orbits, [ONE, ZERO], np.array([0]), candidate, ZERO, 60)
    assert bounds(found)[1] == pytest.approx(1)


def test_the_least_value_is_found_between_the_nodes():
    _, breaks = mesh(system("2*x").branches)
    (piece,) = PiecewisePolynomial(breaks, [arb_poly([0.26, -1, 1])]).pieces
    assert 0.003 < growth.least_value(piece) <= 0.01


def test_preimages_are_counted_from_the_worst_piece(monkeypatch):
    golden = graph.Graph(*mesh(system("2*x", ("3/4", "1")).laps, "1/3"))
    steps = {0: arb(3), 1: arb(2)}
    monkeypatch.setattr(growth, "step_functions", lambda *_: (steps, steps))
    # On (1/3, 1), the first branch arrives from both pieces, and the second covers only a part.
    assert bounds(growth.count_growth(golden, np.arange(2), 40)) == pytest.approx(
        (0, math.log(2.5))
    )
    steps[1] = arb(0)
    assert growth.count_growth(golden, np.arange(2), 40).upper == INFINITY


def test_a_wrong_order_of_the_pieces_is_not_believed(monkeypatch):
    monkeypatch.setattr(graph, "ranks", lambda size, *_: np.arange(size))
    found = graph.Graph(*mesh(system("2*x").laps, "1/2")).classes()
    assert [members.tolist() for members in found] == [[0, 1]]


@pytest.mark.parametrize(
    ("formula", "hole", "steps", "contraction", "steepest"),
    [
        ("3*x", (), 1, 1 / 3, 3),
        ("2*x + x*(1 - x)/2", (), 1, 2 / 3, 2.5),
        ("1/x", [(0, "1/3")], 2, 0, 9),
    ],
)
def test_expansion_is_nearly_attained(formula, hole, steps, contraction, steepest):
    found = system(formula, *hole).expansion
    assert found.steps == steps
    assert contraction <= found.contraction <= (1.01 * contraction or 0.5)
    assert steepest <= found.steepest <= 1.2 * steepest


def test_the_second_iterate_bounds_the_slope_along_orbits():
    # 1/x has slope −1 at 1, and T² has its least slope 4 at 1/2, whose image is 1.
    assert system("1/x", (0, "1/3")).expansion.contraction >= 1 / 4
    assert Expansion(2, 0.25, 9.0).exponent < arb(2).log() < Expansion(2, 0.2499, 9.0).exponent


@pytest.mark.parametrize("tilt", [0.1, 0.9])
def test_the_dimension_is_inside_from_any_tilt(monkeypatch, tilt):
    monkeypatch.setattr(estimates, "vanishing_tilt", lambda _: arb(tilt))
    found = enclosure("3*x mod 1", "dimension", hole="1/3,2/3", tol=1)
    truth = math.log(2) / math.log(3)
    assert found.lower <= truth <= found.upper
    assert min(truth - found.lower, found.upper - truth) < 1e-3


def _rate(monkeypatch, cumulant, tilt, level=ZERO, steepest=100.0):
    """From exact values of Λ, at a tilt that is forced, with a first step of 1/4."""

    def exact_growth(at: Expression):
        found = arb(cumulant(float(value(at))))
        return Growth(found, found)

    monkeypatch.setattr(estimates, "best_tilt", lambda *_: (arb(tilt), arb(2) ** -33))
    space = SimpleNamespace(growth=exact_growth, describe=dict)
    tools = SimpleNamespace(space=lambda *_: space)
    weights = estimates.Weights(tools, 40, (), {"rate": None}, Expansion(1, 0.5, steepest))
    return weights.rate(level)


@pytest.mark.parametrize("side", [1, -1])
def test_the_rate_may_hide_just_inside_a_step(monkeypatch, side):
    def cumulant(t):
        return max(-side * t - 1, 100 * (side * t - 0.24) - 1.24)

    found = _rate(monkeypatch, cumulant, 0).ball
    assert found.contains(1.24)
    assert 0.99 < found.lower() < found.upper() < 25.1
    # With the fall as gentle as the rise, the bound is nearly attained.
    found = _rate(monkeypatch, lambda t: abs(side * t - 0.125) - 1.125, 0).ball
    assert found.contains(1.125)
    assert found.upper() < 1.26


def test_a_tilt_far_from_the_best_gives_only_a_lower_bound(monkeypatch):
    found = _rate(monkeypatch, lambda t: t * t / 2000, 1, ONE)
    assert (float(found.lower), found.upper) == (pytest.approx(0.9995), math.inf)


def test_the_rate_is_infinite_only_above_the_steepest_slope(monkeypatch):
    assert _rate(monkeypatch, lambda t: t * t - 1, 0, steepest=2.72).ball.contains(1)
    assert _rate(monkeypatch, lambda t: t * t - 1, 0, steepest=2.71).lower == math.inf


@pytest.mark.parametrize("size", [0.05, 1e-4])
def test_spoilt_eigenfunctions_still_enclose(monkeypatch, size):
    offer = Solution.offer

    def spoilt(self, members):
        candidate, guess, bits = offer(self, members)
        powers = [
            piece.powers * arb_poly([1, size * (-1) ** index])
            for index, piece in enumerate(candidate.pieces)
        ]
        return PiecewisePolynomial(candidate.breaks, powers), guess + size / 3, bits

    monkeypatch.setattr(Solution, "offer", spoilt)
    options = {"observable": "x^2", "tilt": "1/2", "tol": Fraction(100)}
    found = enclosure("lanford", "cumulant", **options)
    assert holds(found, "0.24910960079227967987")
    assert found.radius > size / 10


@pytest.mark.parametrize(
    ("formula", "hole", "is_trimmed"),
    [
        ("3.2*x*(1 - x)", ("0.79", "0.81"), True),
        ("3.2*x*(1 - x)", ("0.81", "0.9"), False),
        ("3.2*x*(1 - x)", ("0", "0.3"), False),
    ],
)
def test_only_a_critical_point_that_escapes_is_cut_out(formula, hole, is_trimmed):
    laps = system(formula, hole, mod_one=False).laps
    assert (trimmed(laps) != laps) == is_trimmed


def test_a_search_cannot_change_the_map(monkeypatch):
    monkeypatch.setattr(orbits_search, "Orbits", lambda laps, bits: Orbits(laps[:-1], bits))
    with pytest.raises(ValueError, match="given branches"):
        enclosure("3*x mod 1", "entropy")
