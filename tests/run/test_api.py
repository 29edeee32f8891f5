"""`certify`, its result, and the driver's behaviour at the limits."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import attrs
import pytest
from flint import ctx
from references import holds, reference

import dyncert
from dyncert import InputError, LimitError, certify
from dyncert.plugins.ulam import Ulam

VARIANCE = reference("lanford", "variance", "x^2")


@pytest.fixture(scope="module")
def result():
    return certify("lanford")


def test_the_default_is_ten_digits_of_the_variance_and_mean(result):
    assert result.tolerance_met
    assert holds(result.variance, VARIANCE)
    assert result.variance.radius <= Fraction(1, 10**10) == result.tolerance
    assert result["mean"] is result.mean
    assert sum(row.bound for row in result.variance.budget) == result.variance.radius
    assert result.hypotheses.alpha < 1
    assert result.hypotheses.rho < 1


def test_a_result_prints_pickles_and_cannot_be_changed(result):
    assert "variance in [0.360109486" in str(result)
    for clone in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert clone == result
        assert clone.density("1/3").overlaps(result.density("1/3"))
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        result.tolerance = 1
    with pytest.raises(TypeError):
        result.enclosures["variance"] = None
    with pytest.raises(AttributeError, match="not computed"):
        _ = result.lyapunov


def test_json_holds_the_exact_bounds(result):
    found = json.loads(json.dumps(result.to_json()))["results"]["variance"]
    assert Fraction(found["lower"]) == result.variance.lower
    assert Fraction(found["upper"]) == result.variance.upper


def test_the_callers_flint_settings_are_kept_and_do_not_matter(result, monkeypatch):
    monkeypatch.setattr(ctx, "prec", 17)
    monkeypatch.setattr(ctx, "cap", 3)
    assert certify("lanford").variance == result.variance
    with pytest.raises(dyncert.HypothesisError):
        certify("3.9*x*(1-x)")
    result.density(0.5)
    assert (ctx.prec, ctx.cap) == (17, 3)


def test_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(2) as pool:
        for found in pool.map(lambda digits: certify("lanford", digits=digits), [5, 30, 12]):
            assert found.tolerance_met
            assert holds(found.variance, VARIANCE)


def test_the_density_is_that_of_the_users_own_interval():
    class Stretched(dyncert.PiecewiseMap):
        domain = (-1, 3)

        def branches(self):
            return [dyncert.Branch(-1, 1, lambda x: 2 * x + 1), dyncert.Branch(1, 3, "5 - 2*x")]

    found = certify(Stretched(), lambda x: x, quantity=["variance", "lyapunov", "density"])
    assert 1 in found.mean
    assert Fraction(16, 12) in found.variance
    assert Fraction(1, 4) in found.density(2)
    assert found.density(2).radius < 1e-8
    assert "Stretched" in found.trusted[0]
    assert pickle.loads(pickle.dumps(found)) == found
    with pytest.raises(InputError, match="outside"):
        found.density(4)


def test_the_automatic_choice_says_why_it_fell_back():
    found = certify("lanford", "1/(1 + 1e40*(x - 1/3)^2)", tol="0.05")
    assert found.method["discretization"] == "ulam"
    assert "not chebyshev" in found.notes[0]
    with pytest.raises(dyncert.HypothesisError, match="discretisation applies"):
        certify("lanford", "1/(1 + 1e40*(x - 1/3)^2)", discretization="chebyshev")


def test_a_fixed_mesh_succeeds_with_any_radius_unless_a_tolerance_is_given():
    assert certify("lanford", cells=4).tolerance_met
    missed = certify("lanford", cells=4, tol=1e-3)
    assert not missed.tolerance_met
    assert holds(missed.variance, VARIANCE)


def test_a_memory_limit_returns_the_best_enclosure():
    found = certify("lanford", discretization="ulam", tol=1e-9, max_memory=2**27)
    assert "memory" in found.stopped
    assert holds(found.variance, VARIANCE)
    with pytest.raises(LimitError, match="memory"):
        certify("lanford", cells=2**36)


class Interrupted(Ulam):
    """Runs out of time on any mesh but the first."""

    def space(self, operator, weights, size):
        if size > self.next_size([], Fraction(1, 1000)):
            raise LimitError("time is up")
        return super().space(operator, weights, size)


class Stuck(Ulam):
    def space(self, operator, weights, size):
        return super().space(operator, weights, 64)

    def next_size(self, attempts, tolerance):
        return 64 + len(attempts)


def test_an_interrupted_attempt_leaves_the_one_before():
    found = certify("lanford", discretization=Interrupted())
    assert not found.tolerance_met
    assert holds(found.variance, VARIANCE)
    with pytest.raises(LimitError, match="max_seconds"):
        certify("lanford", max_seconds=1e-9)


def test_refinement_that_gains_nothing_stops():
    assert "stopped shrinking" in certify("lanford", discretization=Stuck()).stopped


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantity": "varaince"}, "Did you mean variance"),
        ({"quantity": []}, "at least one"),
        ({"quantity": "covariance"}, "needs the option second"),
        ({"second": "x"}, "second is for"),
        ({"quantity": "correlation"}, "needs the option lag"),
        ({"quantity": "correlation", "lag": -1}, "^lag must"),
        ({"tol": 0}, "positive"),
        ({"tol": float("nan")}, "^tol must be a positive"),
        ({"tol": 1e-3, "digits": 3}, "not both"),
        ({"digits": 10**9}, "^digits must"),
        ({"cells": 0}, "^cells must"),
        ({"cells": 64, "discretization": "chebyshev"}, "no cells"),
        ({"branches": 10}, "neutral fixed point"),
        ({"split": "1/2"}, "a-priori"),
        ({"bound": "a-priori", "discretization": "chebyshev"}, "Ulam"),
        ({"max_seconds": 0}, "positive"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        certify("lanford", **options)


def test_every_public_name_resolves():
    assert all(getattr(dyncert, name) is not None for name in dyncert.__all__)


def test_an_exact_candidate_gives_short_ends_and_a_tiny_value_keeps_its_digits():
    result = dyncert.certify("doubling", "indicator(0, 1/2)")
    assert "1/2" in result.mean
    assert max(map(len, result.mean.decimals())) < 30
    tiny = dyncert.certify("doubling", "1e-40*indicator(0, 1/2)", quantity="mean").mean
    assert "5e-41" in tiny
    assert tiny.radius < 1e-50
