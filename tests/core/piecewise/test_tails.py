"""Infinitely many branches: their bounds, Ulam's matrix, and observables that read the digit."""

import numpy as np
import pytest
from flint import acb, arb
from scipy.special import digamma

import dyncert
from dyncert import HypothesisError, Piece
from dyncert.core.arithmetic.balls import own_context
from dyncert.core.decay.ulam_matrix import UlamMatrix, _spreading_error
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import exact, floor
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map
from dyncert.testing import parametrize_with_checks

LUEROTH = "floor(1/x)*((floor(1/x) + 1)*x - 1)"


@pytest.fixture(autouse=True)
def _precision():
    with own_context():
        yield


def partition(map):
    return Partition.of(resolve_map(map, {}))


def on_gauss(formula):
    return PiecewiseFunction.of([Piece(0, 1, formula)], tails=partition("gauss").tails)


@pytest.mark.parametrize(
    ("map", "typed"),
    [
        ("gauss", "frac(1/x)"),
        ("1/x + 100 mod 1", "frac(1/x)"),
        ("ceil(2/x) - 2/x", "frac(-2/x)"),
        ("1/(x - 1/3) mod 1", "frac(1/(x - 1/3))"),
        ("1/(x + 9*x^2) mod 1", "frac(1/(x + 9*x^2))"),
        ("tan(pi*x/2) mod 1", "frac(tan(pi*x/2))"),
        (LUEROTH, LUEROTH),
        (f"1 - {LUEROTH}", f"1 - {LUEROTH}"),
    ],
)
def test_a_tail_is_the_typed_map_and_its_bounds_hold(map, typed):
    for tail in partition(map).tails:
        for digit in (tail.first, tail.first + 7, 10**6):
            branch = tail.starting_at(digit).branch(digit)
            left, right = value(branch.left), value(branch.right)
            for share in (0.001, 0.999):
                x = (left + (right - left) * share).mid()
                slope = enclose(derivative(branch.formula), x)
                bend = enclose(derivative(derivative(branch.formula)), x)
                assert enclose(branch.formula, x).overlaps(enclose(exact(typed), x))
                assert (slope > 0) == branch.increasing
                assert abs(slope) >= float(branch.slope) * (1 - 1e-15)
                assert abs(1 / slope) <= tail.starting_at(digit).contraction * (1 + 1e-15)
                assert not abs(bend) / slope**2 > tail.starting_at(digit).distortion


def test_the_distortion_counts_the_bend_of_the_coordinate():
    """For U = x − x²/4, |g′| = 2U + U²·|U″|/U′² is greatest at the edge."""
    (tail,) = partition("1/(x - x^2/4) mod 1").tails
    x = float(value(tail.edge))
    u = x - x * x / 4
    assert tail.distortion >= 2 * u + u * u / 2 / (1 - x / 2) ** 2 > tail.distortion / 1.2


def test_code_for_finitely_many_branches_cannot_overlook_a_tail():
    with pytest.raises(HypothesisError, match="finitely many branches"):
        _ = partition("gauss").branches


@pytest.mark.parametrize(("residue", "cells", "share"), [(1, 8, 0.2), (150, 16, 0.02)])
def test_ulams_matrix_is_within_its_row_error(residue, cells, share):
    """The measure of {x ≤ a: Tx ≤ y} is a sum over digits, and so a difference of digammas."""
    found = UlamMatrix.of(partition(f"{residue}/x mod 1"), cells)
    dense = np.zeros((cells, cells))
    np.add.at(dense, (found.rows, found.columns), found.weights)
    a, y = np.arange(1, cells + 1)[:, None] / cells, np.arange(cells + 1) / cells
    n = np.floor(residue / a)
    below = residue * (digamma(n + 1 + y) - digamma(n + 1)) + np.maximum(a - residue / (n + y), 0)
    true = cells * np.diff(np.diff(below, axis=0, prepend=0), axis=1)
    assert share * found.row_error <= np.abs(dense - true).sum(axis=1).max() <= found.row_error


def test_a_branch_that_the_grid_may_cut_is_charged_twice_its_length():
    tail = partition("10/x mod 1").tails[0].starting_at(100)
    assert _spreading_error(tail, 64) == pytest.approx(1 / 100 + 2 * 2 * 64 * 10 / 100**2)


@pytest.mark.parametrize(
    "formula",
    [
        "cos(x)",
        "x^(-1/4)*log(x)",
        "log(floor(1/x))^2 + x",
        "log(sin(pi*x/2))",
        "exp(1/floor(1/x))/sqrt(x + x^2)",
        "log(ceil(1/x + 2))",
    ],
)
def test_the_terms_on_a_tail_add_up_to_the_observable(formula):
    tail = partition("gauss").tails[0].starting_at(64)
    terms = on_gauss(formula).terms_on(tail)
    for digit in (64, 10**9):
        s, x = 1 / arb(digit), 1 / (digit + arb(0.3))
        parts = (s ** value(t.power) * (-s.log()) ** t.logs * t.factor(s, x / s) for t in terms)
        assert abs(sum(parts) - enclose(exact(formula), x)) < 1e-20
    disc = acb(arb(0, 0.01), arb(0, 0.01))
    for term in terms:
        assert term.factor(disc, acb(1)).contains(term.factor(acb(0.009), acb(1)))


def test_a_break_inside_a_tail_is_noticed():
    tail = partition("gauss").tails[0]
    assert on_gauss("indicator(0, 1/100)").terms_on(tail.starting_at(99)) is None
    assert on_gauss("indicator(0, 1/100)").terms_on(tail.starting_at(100)) is not None


def test_a_sum_keeps_the_digit_and_the_other_terms_breaks():
    total = on_gauss("log(floor(1/x))") + on_gauss("indicator(0, 2/201)")
    for x, truth in ((0.00996, arb(100).log()), (0.00994, 1 + arb(100).log())):
        assert total(arb(x)).overlaps(truth)
    assert total(arb(2) ** -30 / (1 + arb(2) ** -31)).overlaps(1 + arb(2**30).log())


def test_the_envelope_counts_the_jumps_of_the_digit():
    (envelope,) = on_gauss("frac(1/x)").core.envelopes
    (steps,) = on_gauss("cos(pi*floor(1/x))").core.envelopes
    for term in (envelope.variation, steps.variation):
        assert term.coefficient * term.order.at(arb(2) ** -20) >= 2 * (2**20 - 16)


def test_a_digit_indicator_has_bounded_variation():
    assert not on_gauss("where(floor(1/x) > 20, 1, 0)").is_rough


@pytest.mark.parametrize("formula", ["floor(2/x)", "floor(1/x + 1/2)", "floor(floor(1/x)/2)"])
def test_jumps_that_are_not_the_maps_are_refused(formula):
    with pytest.raises(HypothesisError, match="gather at x = 0"):
        on_gauss(formula)


@pytest.mark.parametrize(
    "shift", ["asin(sin(3 - 6*x)) - (3 - 6*x)", "(atan(tan(4*x - 2)) - (4*x - 2))/pi"]
)
def test_an_identity_far_from_the_pole_is_not_used_at_it(shift):
    """Each shift is 0 near x = 1/3, and is not for x < 1/20."""
    with pytest.raises(HypothesisError, match="gather at x = 0"):
        on_gauss(f"where(x < 1/20, log(floor(1/x + {shift})), 0)")


class Lueroth(dyncert.PiecewiseMap):
    def branches(self):
        yield dyncert.Branch(0, 1, lambda x: floor(1 / x) * ((floor(1 / x) + 1) * x - 1))


class NotOnto(dyncert.PiecewiseMap):
    def branches(self):
        yield dyncert.Branch(0, 1, lambda x: (1 / x - floor(1 / x)) * 0.75)


@parametrize_with_checks([Lueroth])
def test_a_family_of_branches_passes_the_kit(check):
    check()


def test_the_kit_names_a_family_that_is_not_onto():
    (failed,) = (check for check in dyncert.testing.checks(NotOnto) if check.run().failed)
    assert "gather at a pole are full" in failed.run().witness
