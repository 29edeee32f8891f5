"""Each inequality about the neutral branch and the tail, where it is nearly an equality."""

from fractions import Fraction
from itertools import islice

import mpmath
import numpy as np
import pytest
from flint import arb, arb_poly, arb_series
from towers import FOLDED, assert_sharp, function, holds, levels, summed_power, tower

from dyncert.core.formulas.evaluation import enclose
from dyncert.core.formulas.expression import trace
from dyncert.core.systems.induced import coarse, neutral
from dyncert.core.systems.induced import taylor as expansions
from dyncert.core.systems.induced.candidates import Germ, Survey
from dyncert.core.systems.induced.lifts import DensityLift, PoissonLift
from dyncert.core.systems.induced.series import Series
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.taylor import Taylor
from dyncert.core.systems.induced.tower import preimage
from dyncert.core.systems.induced.weights import Weight
from dyncert.plugins.chebyshev.induced.polynomials import Polynomials
from dyncert.plugins.ulam.induced.steps import BaseSteps

GAMMA = arb(1) / 4
ONE = arb(1)
SHARES = [arb(share) for share in (1, 0.75, 0.25, 2.0**-5, 2.0**-20)]


def series(coefficients, remainder=0, pole=0, power=0, terms=4):
    return Series({Fraction(power): arb_poly(coefficients)}, terms, arb(remainder), pole)


def misses(found, truth, gamma=GAMMA):
    """The largest share of the remainder that the explicit part needs."""
    return max(
        float(abs(found.explicit(xi, gamma) - truth(xi)) / found.remainder_at(xi, gamma))
        for xi in SHARES
    )


@pytest.mark.parametrize("gamma", ["0.05", "0.3", "0.9"])
def test_the_descent_follows_the_inverse_branch(gamma):
    with mpmath.workdps(50):
        order, x, slope = mpmath.mpf(gamma), mpmath.mpf(0.75), 1
        for point, weight in islice(tower(gamma).neutral.descent(arb(0.75)), 30):
            assert holds(point, str(x)) and holds(weight, str(slope))  # noqa: PT018
            assert point.rad() < 1e-33 * point
            x = mpmath.findroot(
                lambda y, x=x: y * (1 + (2 * y) ** order) - x, (x / 2, x), "anderson"
            )
            slope /= 1 + (1 + order) * (2 * x) ** order


def test_a_step_of_the_descent_holds_the_image_of_a_wide_ball():
    image = neutral._next_excess(arb(2.0**-10, 2.0**-12), GAMMA)
    for end in (0.75, 1.25):
        assert image.contains(neutral._next_excess(arb(end * 2.0**-10), GAMMA))
    assert image.rad() < 1.001 * 2.0**-12


@pytest.mark.parametrize(("gamma", "pole"), [("0.05", 1), ("0.45", 2), ("0.9", 1)])
def test_the_barrier_holds_and_is_sharp_near_0(gamma, pole):
    order = float(gamma)
    for top, slack in ((1.0, 1.7), (0.01, 1.01)):
        z = top * np.logspace(-4, 0, 50)
        gain = ((1 + (1 + order) * z) / (1 + z) ** (pole * order) - 1) / z
        assert_sharp(tower(gamma).neutral.barrier(pole, arb(top)), gain.min(), slack)


@pytest.mark.parametrize(("gamma", "pole"), [("0.1", 0), ("0.3", 1), ("0.9", 0)])
def test_the_majorant_of_a_summed_power(gamma, pole):
    branch = tower(gamma).neutral
    majorant = branch.summed_majorant([arb(0)] * pole + [arb(3)])
    for x in (1.0, 0.5, 1e-6):
        truth = 3 * summed_power(float(gamma), pole, x)
        assert_sharp(truth, branch.majorant_at(majorant, arb(x)), 2)


def test_the_integral_of_a_majorant():
    found = tower("0.25").neutral.majorant_integral([arb(1), arb(2), arb(3)], arb(0.125))
    truth = mpmath.quad(lambda x: 1 + 2 / (2 * x) ** 0.25 + 3 / (2 * x) ** 0.5, [0, 0.125])
    assert float(found) == pytest.approx(float(truth), rel=1e-7)


@pytest.mark.parametrize(("gamma", "slack"), [("0.3", 6), ("0.9", 2.1)])
def test_the_reach_of_the_levels(gamma, slack):
    points, _ = levels(float(gamma), 1.0, 500)
    for steps in (1, 2, 20, 500):
        assert_sharp(points[steps], tower(gamma).neutral.reach(steps), slack)


@pytest.mark.parametrize("map", ["0.9", FOLDED], ids=["lsv", "folded"])
def test_lasota_yorke_bounds_the_slopes_and_distortion_of_every_branch(map):
    found, step = tower(map), arb(2) ** -30
    slopes, distortions = [], []
    for t in (0, 0.5, 1 - 2.0**-30):
        pairs = zip(*(found.rungs(found.position(t + d), 300) for d in (0, step)), strict=True)
        for first, second in pairs:
            for (_, before), (_, after) in zip(first.entries, second.entries, strict=True):
                slopes.append(float(before))
                distortions.append(float(abs(after / before - 1) / step))
    inequality = found.lasota_yorke().one_step
    assert_sharp(max(slopes), inequality.variation, 1.05)
    assert_sharp(max(distortions), inequality.norm, 2)


def test_the_curvature_of_a_branch_is_part_of_the_distortion():
    found = tower(FOLDED)
    # On the second branch S″ = −2, and S′ falls to 3/2.
    assert_sharp(8 / 9, found.lasota_yorke().one_step.norm / found.width - 5, 1.05)
    assert_sharp(1 / 1.5 + 1 / 4, found.push_norm, 1.05)


def test_remainders_add_and_multiply():
    first, second = series([1, 2], 0.5), series([3], 0.25, pole=1, power=2)

    def truths(xi):
        return 1.5 + 2 * xi**GAMMA, (3 * xi * xi + 0.25) / xi**GAMMA

    assert misses(first + second, lambda xi: sum(truths(xi))) == pytest.approx(1)
    assert misses(first * second, lambda xi: truths(xi)[0] * truths(xi)[1]) == pytest.approx(1)
    assert misses(first.widened(ONE), lambda xi: truths(xi)[0] + 1) == pytest.approx(1)
    assert Series.constant(arb(3, 0.5), 4).remainder >= 0.5
    assert_sharp(3.5, first.norm, 1.001)


def test_dropped_terms_join_the_remainder():
    long = series([1, 1, 1], terms=3) * series([1, 1], terms=3)
    assert_sharp(1, long.remainder, 1.001)
    assert misses(long, lambda xi: arb_poly([1, 2, 2, 1])(xi**GAMMA)) == pytest.approx(1)
    small = series([1], terms=3) + series([2.0**-12], power=1)
    assert list(small.blocks) == [0]
    assert_sharp(2.0**-12, small.remainder, 1.001)


def test_the_mean_of_a_series():
    primitive = series([1, 2], 0.5, pole=2, power=1).primitive(GAMMA)
    explicit = mpmath.quad(lambda x: (x + 2 * x**1.25) / x**0.5, [0, 0.5]) / 0.5
    assert float(primitive.explicit(arb(0.5), GAMMA)) == pytest.approx(float(explicit))
    assert float(primitive.remainder_at(arb(0.25), GAMMA)) == pytest.approx(2)


def test_the_majorant_of_a_series_takes_each_modulus_at_its_worst():
    assert_sharp(81 * (1 + 2 * 3), series([1, -2], power=1).majorant(ONE, arb(81), GAMMA), 1.001)
    assert_sharp(4, series([-1], pole=2).majorant(ONE / 16, ONE, GAMMA), 1.001)


def test_taylors_remainder_is_scaled_with_the_variable():
    found = Taylor([ONE, ONE], arb(3)).scaled(arb(0.5), 4).of_position()
    assert misses(found, lambda xi: 1 + xi / 2 + 3 * xi * xi / 4) == pytest.approx(1)


@pytest.mark.parametrize(
    ("formula", "least"),
    [
        ("exp(x)", 0.9),
        ("1/(2 - x)", 0.7),
        ("exp(sqrt(x))", 0.5),
        ("1/(2 - x^0.25)", 0.02),
        ("sqrt(exp(x) - 1)", 0.001),
        ("sqrt(x + 1000*x^4)", 0.5),
        ("x^1.25*cos(x) - x", 0.001),
        ("sqrt(x + sqrt(x))", 0.99),
    ],
)
def test_the_series_of_a_formula(formula, least):
    tail = Tail(tower("0.25"), 8, 3)
    (piece,) = function(formula).pieces
    share = misses(
        tail.expansion(piece.formula), lambda xi: enclose(piece.formula, xi * tail.reach)
    )
    assert least < share <= 1


def test_a_weight_that_breaks_twice_inside_the_tail_is_known_there_by_its_range():
    tail = Tail(tower("0.25"), 8, 3)
    found = Weight.of(function("3*indicator(0.00005, 0.0001)"), tail).depths.series
    assert (float(found.leading), float(found.remainder)) == pytest.approx((1.5, 1.5))


def test_the_series_of_an_inverse_branch():
    tail = Tail(tower(FOLDED), 6, 2)
    branch, (position, slope) = tail.tower.branches[0], tail.inverses[0]
    assert 0.5 < misses(position, lambda xi: preimage(branch, xi * tail.reach)[0], ONE) <= 1
    assert 0.5 < misses(slope, lambda xi: 1 / preimage(branch, xi * tail.reach)[1], ONE) <= 1


class Uncertain:
    """Any function within 1/8 of 1 + t."""

    def germ(self, low, high):
        return Germ(arb_poly([2, 4]), ONE, arb(4), ONE / 8)


def test_the_error_of_a_germ_is_pushed_with_it():
    tail = Tail(tower("0.25"), 3, 4)
    share = misses(tail.pushed(Uncertain()), lambda xi: (1.125 + xi * tail.reach) / 2)
    assert share == pytest.approx(1)


@pytest.mark.parametrize(("gamma", "pole"), [("0.25", 0), ("0.45", 1), ("0.9", 0)])
def test_the_tail_bound_is_sharp_for_a_source_that_is_all_remainder(gamma, pole):
    tail = Tail(tower(gamma), 100, 4)
    found = tail.summed(Series({}, 4, ONE, pole))
    for xi in (1.0, 1e-3):
        x = xi * float(tail.reach)
        truth = summed_power(float(gamma), pole, x) * (2 * float(tail.reach)) ** (
            pole * float(gamma)
        )
        assert_sharp(truth, found.remainder_at(arb(xi), tail.gamma), 1.1)


def telescoping(tail, power, pole, terms):
    """G = ΛW for W = ξʲζ^−pole, as a series with 40 terms, and the exact UG = G + W."""
    gamma, excess = tail.gamma, tail.tower.neutral.excess(tail.reach)
    exponent, binomial = power - pole * gamma, [ONE]
    for order in range(40):
        binomial.append(binomial[-1] * (exponent - order) * excess / (order + 1))
    image = (arb_poly(binomial) * arb_poly([1, (1 + gamma) * excess])).right_shift(1)

    def truth(xi):
        z = excess * xi**gamma
        return xi**exponent * (1 + z) ** exponent * (1 + (1 + gamma) * z)

    return Series({Fraction(power): image}, terms, arb(1e-25), pole - 1), truth


@pytest.mark.parametrize(("power", "pole"), [(0, 1), (0, 2), (1, 1), (3, 2)])
def test_a_telescoping_sum_is_enclosed_to_many_digits(power, pole):
    tail = Tail(tower("0.3"), 40, 30)
    source, truth = telescoping(tail, power, pole, 60)
    found = tail.summed(source)
    assert misses(found, truth, tail.gamma) <= 1
    assert found.remainder < 1e-22


@pytest.mark.parametrize(
    ("terms", "source", "least"), [(1, [1, 0.5], 0.5), (2, [1], 0.1), (4, [1], 0.1)]
)
def test_the_defect_of_a_cut_series_is_charged(terms, source, least):
    found = Tail(tower("0.25"), 30, terms).summed(series(source, terms=8))
    exact = Tail(tower("0.25"), 30, 25).summed(series(source, terms=30))
    assert exact.remainder < 1e-9 * found.remainder
    assert least < misses(found, lambda xi: exact.explicit(xi, GAMMA)) <= 1


@pytest.mark.parametrize(("power", "order", "slack"), [(0, -1, 1.5), (12, 0, 9)])
def test_the_remainder_of_the_binomial_series(power, order, slack):
    tail = Tail(tower("0.25"), 10, 2)
    polynomial, error = tail._image(Fraction(power), order)
    z = tail.tower.neutral.excess(tail.reach)
    truth = (1 + z) ** (power + order * GAMMA) * (1 + (1 + GAMMA) * z) - 1
    assert_sharp(abs(truth - polynomial(ONE)), error, slack)


def test_the_defect_counts_the_cut_of_the_binomial_series():
    """The source is what the cut series gives, so that the cut is all of the defect."""
    tail = Tail(tower("0.25"), 30, 2)
    source, _ = tail._image(Fraction(0), -1)
    solution, defect = tail._solved(Fraction(0), 1, source)
    z = tail.tower.neutral.excess(tail.reach)
    assert abs(solution(ONE) - 1) < 1e-30
    assert_sharp(abs((1 + z) ** -GAMMA * (1 + (1 + GAMMA) * z) - 1 - source(ONE)), defect, 1.3)


def test_the_remainder_over_the_base_and_under_the_integral():
    tail, vague = Tail(tower("0.25"), 5, 4), Series({}, 4, arb(3), 2)
    points, slopes = levels(0.25, np.linspace(0.5, 1, 20), 5)
    truth = (3 * slopes[-1] * (points[-1] / points[-1, -1]) ** -0.5).max()
    assert_sharp(truth, tail.remainder(vague), 1.001)
    assert_sharp(3 * 2 * points[-1, -1] / 0.5, tail.integral(vague)[1], 1.001)


class Vague(Polynomials):
    """A constant, which the tail knows only to be within that constant of 0."""

    def germ(self, low, high):
        return Germ(arb_poly([]), arb(0), ONE, self.bounds()[1])


def surveyed(lift):
    """The image at c, and the integrals, by Gauss's rule. Then both parts of `completed`."""
    base = lift.tail.tower
    nodes, weights = np.polynomial.legendre.leggauss(12)
    sums = [lift.at(base.rungs(arb(0.75 + node / 4), lift.tail.depth)) for node in nodes.tolist()]
    _, *integrals = map(arb, (weights @ np.array(sums, dtype=float) / 2).tolist())
    image = lift.at(base.rungs(arb(0.5), lift.tail.depth))[0]
    return image, lift.completed(Survey(arb(0), arb(0), integrals))


@pytest.mark.parametrize("gamma", ["0.2", "0.45"])
@pytest.mark.parametrize("is_poisson", [False, True])
def test_a_survey_is_completed_with_the_remainders(gamma, is_poisson):
    tail = Tail(tower(gamma), 20, 12)
    weight, plain = Weight.of(function("2"), tail), Polynomials.constant(1)

    def lift(candidate):
        density = DensityLift(tail, candidate, [weight])
        return PoissonLift(density, weight, candidate) if is_poisson else density

    image, (_, truth) = surveyed(lift(plain))
    part, (explicit, complete) = surveyed(lift(Vague(plain.breaks, [arb_poly([1])])))
    assert_sharp(image - part, complete.sup, 1.8)
    assert_sharp(image - part, complete.norm, 1.8)
    for whole, kept, found in zip(
        truth.integrals, explicit.integrals, complete.integrals, strict=True
    ):
        assert_sharp(whole - kept, found.rad(), 2.5)
        assert found.contains(whole)


def dense(matrix):
    entries = np.zeros((matrix.cells, matrix.cells))
    np.add.at(entries, (matrix.rows, matrix.columns), matrix.weights)
    return entries


def true_matrix(gamma, cells, depth=3000):
    """The levels left out hold less than 1e-7 of a row."""
    ends = (levels(gamma, np.linspace(0.5, 1, cells + 1), depth)[0] * cells)[..., None]
    return np.diff(np.clip(ends - np.arange(cells), 0, 1), axis=1).sum(0).T


def row_error(matrix, gamma):
    return np.abs(dense(matrix) - true_matrix(gamma, matrix.cells)).sum(1).max()


def test_the_coarse_matrix_includes_the_tail():
    matrix = coarse.ulam_matrix(tower("0.3"), 16)
    assert row_error(matrix, 0.3) <= matrix.row_error + 1e-7
    assert matrix.row_error < 1e-5


@pytest.mark.parametrize("map", ["0.9", FOLDED], ids=["lsv", "folded"])
def test_the_rows_of_the_coarse_matrix_add_up_to_1(map):
    matrix = coarse.ulam_matrix(tower(map), 16)
    assert np.abs(dense(matrix).sum(1) - 1).max() <= matrix.row_error + 1e-14 < 1e-4


@pytest.mark.parametrize(("depth", "terms", "slack"), [(12, 1, 4), (4, 8, 1.1)])
def test_the_row_error_counts_a_rough_tail_and_one_that_strays(monkeypatch, depth, terms, slack):
    monkeypatch.setattr(coarse, "_narrow_tail", lambda tower, cells: Tail(tower, depth, terms))
    matrix = coarse.ulam_matrix(tower("0.3"), 16)
    assert_sharp(row_error(matrix, 0.3), matrix.row_error, slack)


def test_a_tail_may_stray_on_either_side():
    row, stray = coarse._home((arb(1.75) / 8, arb(3.5) / 8), 8)
    assert (row, float(stray)) == (2, 0.75)


@pytest.mark.parametrize(
    ("formula", "coefficient", "gamma"),
    [("x*(1 + (2*x)^0.3)", 2**0.3, 0.3), ("(x + x^2/sqrt(x)*3 + x)/2", 1.5, 0.5)],
)
def test_the_neutral_branch_is_read_from_any_sum_of_powers(formula, coefficient, gamma):
    found = neutral.NeutralBranch.recognised(trace(formula), trace("1/2"))
    assert float(found.excess(arb(0.25))) == pytest.approx(coefficient * 0.25**gamma)


@pytest.mark.parametrize("formula", ["2*x + x^1.5", "x - x^1.5", "x", "x + sin(x)^1.5"])
def test_other_formulas_are_not_neutral_branches(formula):
    assert neutral.NeutralBranch.recognised(trace(formula), trace("1/2")) is None


def test_what_the_proofs_assume_of_a_search_is_checked():
    with pytest.raises(ValueError, match="depth"):
        Tail(tower("0.3"), 0, 4)
    for edges in ([0, 0.75, 0.25, 1], [0, 0.25, 0.5, 0.75]):
        with pytest.raises(ValueError, match="increase"):
            Polynomials.of([arb(edge) for edge in edges], [[ONE]] * 3)
    with pytest.raises(ValueError, match="finite"):
        BaseSteps(np.array([1, np.inf]))


def test_a_reversion_cut_short_gives_no_coefficients(monkeypatch):
    formula = trace(lambda x: x + x**2)
    assert all(term.is_finite() for term in expansions._reverted(formula, GAMMA, 20))
    forward = expansions._coefficients(formula, GAMMA, 20)
    monkeypatch.setattr(expansions, "_coefficients", lambda *_: forward)
    monkeypatch.setattr(expansions, "arb_series", lambda terms, prec: arb_series(terms, prec=10))
    assert not expansions._reverted(formula, GAMMA, 20)[15].is_finite()


def test_the_bounds_of_a_candidate_do_not_lose_a_failed_piece():
    candidate = Polynomials.of([arb(0), arb(0.5), ONE], [[ONE], [arb(5), arb("nan")]])
    assert not any(end.is_finite() for end in candidate.bounds())
