"""Observables that break inside the tail, or have no power series somewhere."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from flint import arb, arb_poly, ctx
from towers import assert_sharp, attempt, function, levels, tower

import dyncert
from dyncert.core.formulas.expression import trace
from dyncert.core.systems.induced.lifts import DensityLift, PoissonLift
from dyncert.core.systems.induced.series import Series
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.taylor import _monomial
from dyncert.core.systems.induced.weights import Weight
from dyncert.plugins.chebyshev.induced.polynomials import Polynomials
from dyncert.plugins.chebyshev.induced.space_search import PolynomialSpace


@pytest.mark.parametrize("is_explicit", [True, False])
def test_what_spills_over_an_edge(is_explicit):
    """D is ζ⁻² below the edge, which is the top of level 400, and is carried up by P₁."""
    tail = Tail(tower("0.3"), 20, 4)
    points, slopes = levels(0.3, np.linspace(0.5, 1, 65), 400)
    edge, reach = points[-1, -1], points[20, -1]
    carried = slopes[-1] * (points[-1] / reach) ** -0.6
    blocks = {Fraction(0): arb_poly([int(is_explicit)])}
    on_base, between = tail.spill(Series(blocks, 4, arb(not is_explicit), 2), arb(edge))
    assert_sharp(carried.max(), on_base, 2.5)
    assert_sharp(380 * carried.mean(), between, 1.3)


@cache
def completed(observable, depth):
    """For the density's lift and for Poisson's: the survey with the tail, and the image at c."""
    tail = Tail(tower("0.3"), depth, 10)
    weight = Weight.of(function(observable), tail)
    density = DensityLift(tail, Polynomials.constant(1), [weight])
    found = []
    for lift in (density, PoissonLift(density, weight, Polynomials.constant(0))):
        survey = PolynomialSpace(tail, 20, 128).survey(lift)
        image = lift.at(tail.tower.rungs(arb(0.5), depth))[0]
        found.append((survey, lift.completed(survey)[1], image))
    return found


@pytest.mark.parametrize(
    "observable",
    ["indicator(0, 1e-3)", "1 + 2*indicator(0, 1e-3)", "indicator(5e-4, 1e-3)"],
    ids=["alone", "above a level", "two breaks"],
)
def test_a_break_in_the_tail_agrees_with_the_same_break_above_it(observable):
    pairs = zip(completed(observable, 6), completed(observable, 36), strict=True)
    for (kept, short, image), (_, long, truth) in pairs:
        assert abs(image - truth) <= short.sup - kept.sup + 1e-5
        for found, true in zip(short.integrals, long.integrals, strict=True):
            assert true.rad() < 1e-4 * abs(true)
            assert found.overlaps(true)


def test_the_integrals_below_a_break_are_sharp():
    (_, density, _), (_, poisson, _) = completed("indicator(0, 1e-3)", 6)
    for found in (density.integrals[1], *poisson.integrals[1:]):
        assert found.rad() < 1e-2 * found


def test_an_irrational_power_is_within_the_remainder_of_a_rational_one():
    with ctx.workprec(20):
        series = _monomial(trace("1/pi"), trace("3/10"), 4)
    (order,) = series.blocks
    x = np.geomspace(1e-6, 1, 200)
    assert_sharp(np.abs(x ** float(order) - x ** (1 / np.pi)).max(), series.remainder, 400)


def test_a_deep_indicator_is_proportional_to_the_mass_of_two_powers():
    """Near 0 the density is like x^−γ, so the mean goes as b^(1−γ) and σ² as b^(1−2γ)."""
    wide, narrow = (dyncert.certify("lsv", f"indicator(0, {b})") for b in ("1e-12", "1e-13"))
    assert wide.tolerance_met
    for name, power in (("mean", 0.7), ("variance", 0.4)):
        assert float(wide[name].lower / narrow[name].lower) == pytest.approx(10**power, rel=2e-3)


@pytest.mark.parametrize(
    ("observable", "bits"),
    [
        pytest.param("sqrt(1 - x)", 20, marks=pytest.mark.long),
        ("x^(1/pi)", 24),
        *(
            pytest.param(each, 24, marks=pytest.mark.long)
            for each in ("sqrt(abs(x - 1/3))", "sqrt(abs(x - 1/2))", "(1 - x)*log(1 - x)")
        ),
    ],
)
def test_graded_cells_agree_with_steps(observable, bits):
    fine = attempt("0.3", observable, ["variance"], "chebyshev", bits)
    coarse = attempt("0.3", observable, ["variance"], "ulam", 2048)
    assert fine["variance"].radius < 1e-2
    assert all(fine[name].overlaps(coarse[name]) for name in fine)


@pytest.mark.parametrize(
    ("map", "observable", "bound", "words"),
    [
        ("lsv", "log(x)", "residual", "bounded variation"),
        ("lanford", "log(x)", "a-priori", "bounded variation"),
        ("1/x mod 1", "x", "a-priori", "finitely many"),
        ("1 - abs(2*x - 1)^0.75", "x", "a-priori", "T″"),
    ],
)
def test_what_is_not_proved_for_singular_problems_is_refused(map, observable, bound, words):
    with pytest.raises(dyncert.HypothesisError, match=words):
        dyncert.certify(map, observable, bound=bound)
