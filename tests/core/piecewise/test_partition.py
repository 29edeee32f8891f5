"""From a map to monotone branches, and the refusals on the way."""

import numpy as np
import pytest
from flint import arb, ctx
from references import Listed

from dyncert import HypothesisError, InputError, certify
from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.formulas import evaluation
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map


def branches(map):
    return Partition.of(resolve_map(map, {})).branches


def is_full(branch):
    return branch.low.rational == 0 and branch.high.rational == 1


@pytest.mark.parametrize(
    ("map", "full"),
    [
        ("2*x + sin(2*pi*x)/10 mod 1", [True, True]),
        ("4*x + sin(8*pi*x)/100 mod 1", [True] * 4),
        ("-3*x + x*(1-x)/3 mod 1", [True] * 3),
        ("(1+sqrt(5))/2*x mod 1", [True, False]),
        ("3.0001*x mod 1", [True, True, True, False]),
        ("1 - abs(2*x - 1)", [True, True]),
        ("2*x + (abs(x-1/4) - 1/4 - x/2)/3 mod 1", [False, False, True]),
        ("2*x + 1e-300 mod 1", [False, True, False]),
    ],
)
def test_branches_are_found_exactly(map, full):
    assert [is_full(branch) for branch in branches(map)] == full


def test_an_undecided_sliver_is_kept_and_is_not_called_full():
    found = branches("2*x*(sin(1)^2 + cos(1)^2) mod 1")
    assert [is_full(branch) for branch in found] == [True, False, False]


def test_the_jump_is_the_integer_part_of_the_lift():
    assert [branch.jump for branch in branches("1/2 - 2*x mod 1")] == [0, -1, -2]


def test_preimages_hold_the_truth_even_from_a_bad_guess(monkeypatch):
    monkeypatch.setattr(MonotoneBranch, "approximate_inverse", lambda self, y: y * 0 + 0.3)
    monkeypatch.setattr(evaluation, "_newton", lambda *arguments: arb(0.25))
    first = branches("3*x mod 1")[0]
    found = first.preimages(Intervals.at(np.array([0.0, 0.375, 1.0])))
    for lower, upper, truth in zip(found.lower, found.upper, (0, 0.125, 1 / 3), strict=True):
        assert lower <= truth <= upper
    assert first.inverse(arb(0.375)).contains(0.125)


def test_preimages_are_tight():
    last = branches("-3*x + x*(1-x)/3 mod 1")[-1]
    found = last.preimages(Intervals.at(np.linspace(0, 1, 1001)))
    assert (found.upper - found.lower).max() < 1e-14
    with ctx.workprec(1000):
        assert last.inverse(arb(1) / 7).rad() < arb(2) ** -990


@pytest.mark.parametrize(
    ("map", "message", "disproved"),
    [
        ("x + 0.3 mod 1", "expanding", True),
        ("x + sqrt(2) mod 1", "expanding", True),
        ("x + x^1.3 + x^2 mod 1", r"x = 0 is a neutral", True),
        ("x/2 + 2*x^2 mod 1", r"x = 0 is an attracting", True),
        ("2*x + x^1.5/4 mod 1", "ulam: it needs T″ to be bounded", False),
        (
            Listed(
                (
                    (0, "1/4", "2*x"),
                    ("1/4", "1/2", "2*x - 1/2"),
                    ("1/2", "3/4", "2*x - 1/2"),
                    ("3/4", 1, "2*x - 1"),
                )
            ),
            r"ergodic.*each of \[0, 0.5\]",
            False,
        ),
        ("1/x mod 1", "ulam: it needs finitely many branches", False),
        ("1/x^2 mod 1", r"simple poles.*x = 0", False),
        ("1/x", r"bounded.*x = 0", False),
        ("floor(1/x)*x", r"are full.*x = 0", False),
    ],
)
def test_a_failed_hypothesis_is_named_with_its_place(map, message, disproved):
    with pytest.raises(HypothesisError, match=message) as refusal:
        certify(map, discretization="ulam", max_seconds=10)
    assert refusal.value.disproved is disproved


@pytest.mark.parametrize(
    ("map", "message"),
    [
        ("3*x", r"value 3 at x = 1, outside"),
        ("5*x*(1-x)", r"value 1\.25 at x = 0\.5, outside"),
        ("1e70/x mod 1", "digits at a pole start beyond"),
        ("1e9*x mod 1", "more than 20000 branches"),
        ("1e400*x mod 1", "more than 20000 branches"),
        (Listed(((0, "1/3", "3*x"), ("1/2", 1, "2*x - 1"))), r"gap.*\(1/3, 1/2\)"),
        (Listed(((0, "1/2", "2*x"), ("1/3", 1, "x"))), "overlaps"),
        (Listed(((0, "1/2", "2*x"),)), r"gap.*\(1/2, 1\)"),
        (Listed(((0, 2, "x/2"),)), "outside the domain"),
        (Listed(((1, 0, "x"),)), "backwards"),
        (Listed(()), "No branch"),
    ],
)
def test_a_malformed_map_is_bad_input(map, message):
    with pytest.raises(InputError, match=message):
        certify(map)


def test_a_map_that_leaves_its_interval_is_told_of_both_readings():
    with pytest.raises(InputError, match=r"give domain.*mod.*hole.*different problem"):
        certify("1 - 2*abs(x)")


def test_a_two_sided_neutral_point_is_no_critical_point():
    cases = "where(x < -1/2, -4*x - 3, where(x < 1/2, x*(1 + abs(2*x)^0.3), 3 - 4*x))"
    with pytest.raises(HypothesisError, match="x = 0 is a two-sided neutral") as refusal:
        certify(cases, domain="-1,1")
    assert "critical" not in str(refusal.value)


@pytest.mark.parametrize(
    ("map", "place"),
    [("3.9*x*(1-x)", r"0\.5"), ("x^1.5 mod 1", r"0\b"), ("3*x + sin(7*x) mod 1", r"0\.28")],
)
def test_a_critical_point_is_named_and_told_of_no_conjugacy(map, place):
    with pytest.raises(HypothesisError, match=f"critical point.*x = {place}") as refusal:
        branches(map)
    assert refusal.value.disproved
    assert "tent" not in str(refusal.value)


@pytest.mark.parametrize(
    ("map", "observable", "domain"),
    [
        ("2*x + 10^10 mod 1", "x", None),
        ("2*(x + 10^30) mod 1", "x", None),
        ("2*x mod 1", "x - 10^60", "10^60,10^60 + 1"),
    ],
)
def test_large_constants_cancel_exactly(map, observable, domain):
    assert 0.25 in certify(map, observable, domain=domain).variance


@pytest.mark.parametrize(
    ("map", "domain"),
    [("(x + 10^14)^2/10^14 mod 1", None), ("2*x", "0,exp(10^-60) - 1")],
)
def test_a_cancellation_that_stays_is_named(map, domain):
    with pytest.raises(InputError, match="cancellation"):
        certify(map, domain=domain)


@pytest.mark.parametrize("map", ["3*x + x^2 - floor(3*x + x^2)", "frac(3*x + x^2)"])
def test_a_lift_less_its_floor_is_that_lift_mod_one(map):
    assert branches(map) == branches("3*x + x^2 mod 1")


@pytest.mark.parametrize(
    ("map", "count"),
    [
        ("1 - sqrt(4*(x-1/2)^2)", 2),
        ("x + sqrt(4*x^2) mod 1", 3),
        ("2*x + x^2*log(x)/4 mod 1", 2),
        ("2*x^2/x mod 1", 2),
        ("x - (1 - x)^1.3 mod 1", 2),
    ],
)
def test_a_formula_that_fails_at_one_point_is_read_by_its_limits(map, count):
    assert [is_full(branch) for branch in branches(map)] == [True] * count
