"""Whole runs: the truth is inside at every setting, and the radius is small at the default."""

import pickle
from fractions import Fraction

import attrs
import pytest
from flint import arb_poly
from references import EXPANDING, Listed, holds, reference

import dyncert
from dyncert.core.interfaces.discretizations import Attempt
from dyncert.plugins.chebyshev import Chebyshev
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.search import linear
from dyncert.plugins.chebyshev.space import ChebyshevSpace

NON_MARKOV = "2.5*x + x*(1-x)/2 mod 1"
ANALYTIC = [case for case in EXPANDING if "sqrt(x" not in str(case) and "x^2.5" not in str(case)]
#: The variance reports the mean too, and the long run has every case.
QUICK = [case for case in ANALYTIC if case.quantity != "mean"][::2]


def radius(enclosure):
    return (enclosure.upper - enclosure.lower) / 2


def meet(first, second):
    return first.lower <= second.upper and second.lower <= first.upper


def certify(map, observable=None, discretization="chebyshev", **options):
    return dyncert.certify(map, observable, discretization=discretization, **options)


@attrs.frozen
class OneAttempt(Chebyshev):
    def next_size(self, attempts, tolerance):
        return 40


@pytest.mark.parametrize("case", QUICK, ids=str)
def test_reference_values_to_ten_digits(case):
    result = case.certify()
    assert result.method["discretization"] == "chebyshev"
    assert case.is_in(result)
    assert radius(result[case.quantity]) <= Fraction(1, 10**10)


@pytest.mark.long
@pytest.mark.parametrize("case", ANALYTIC, ids=str)
def test_reference_values_to_forty_digits_and_against_ulam(case):
    result = case.certify(digits=40)
    assert result.tolerance_met
    assert case.is_in(result)
    assert meet(result[case.quantity], case.certify(cells=4096)[case.quantity])


@pytest.mark.parametrize(
    ("map", "observable", "digits"),
    [
        ("lanford", "x^2", 125),
        (NON_MARKOV, "x^2", 30),
        ("lanford", "indicator(0,1/3)", 30),
        pytest.param("lanford", "x^2", 400, marks=pytest.mark.long),
        pytest.param(NON_MARKOV, "x^2", 100, marks=pytest.mark.long),
    ],
)
def test_many_digits(map, observable, digits):
    result = certify(map, observable, digits=digits)
    assert radius(result.variance) <= Fraction(1, 10**digits)
    assert result.density_sup_error <= Fraction(100, 10**digits)
    for quantity in ("variance", "mean"):
        assert holds(result[quantity], reference(map, quantity, observable))


@pytest.mark.parametrize(
    "forced",
    [
        {"degree": 0},
        {"degree": 3},
        {"orbit": 0},
        {"orbit": 4},
        {"precision": 8},
        {"precision": 24},
        {"degree": 1, "orbit": 2, "precision": 16},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    ("map", "observable"), [(NON_MARKOV, "x^2"), ("lanford", "indicator(0,1/3)")]
)
def test_settings_far_too_low_widen_the_enclosure(map, observable, forced):
    result = certify(map, observable, OneAttempt(**forced))
    assert not result.tolerance_met
    assert radius(result.variance) > 1e-9
    for quantity in ("variance", "mean"):
        assert holds(result[quantity], reference(map, quantity, observable))


@pytest.mark.parametrize("method", ["density", "poisson", "project"])
@pytest.mark.parametrize("error", [[1e-4], [0, 0, 0, 0, 0, 0, 0, 0, 0, 1e-4], [-0.5, 0.3]], ids=str)
def test_a_spoilt_candidate_widens_the_enclosure(monkeypatch, method, error):
    honest = getattr(ChebyshevSpace, method)

    def spoilt(*arguments):
        found = honest(*arguments)
        powers = [piece.powers for piece in found.pieces]
        powers[0] += arb_poly(error) + arb_poly(error).left_shift(1)
        return PiecewisePolynomial(found.breaks, powers)

    monkeypatch.setattr(ChebyshevSpace, method, spoilt)
    quantity = "correlation" if method == "project" else "variance"
    case = next(case for case in ANALYTIC if case.quantity == quantity)
    result = case.certify(discretization=OneAttempt())
    assert case.is_in(result)
    assert radius(result[quantity]) > 1e-7


@pytest.mark.parametrize(
    ("map", "observable"),
    [
        ("lanford", "cos(128*pi*x)"),
        ("lanford", "1/(x + 0.01)"),
        ("lanford", "exp(-10000*(x - 0.3)^2)"),
        ("-2.3*x + sin(3*x)/5 mod 1", "x^40"),
        ("2*x + (sqrt(x + 0.001) - sqrt(0.001))/2 mod 1", "x"),
        ("(2 + 1e-30)*x mod 1", "x"),
        ("1/(x + 0.1) - x mod 1", "x"),
        pytest.param("tan(1.5*x) + x mod 1", "log(1 + x)", marks=pytest.mark.long),
        ("3*x + abs(sin(7*x))/10 mod 1", "x"),
        ("3*x + 1e-12 mod 1", "cos(2*pi*x)"),
        ("x*(sin(1)^2 + cos(1)^2)*2 + x*(1-x)/3 mod 1", "x"),
        (Listed(((0, "1/2", "1.9*x*(1 - x/5)"), ("1/2", 1, "1.9*(1 - x)*(4 + x)/5"))), "x"),
        (Listed(((0, "1e-6", "1e6*x"), ("1e-6", "1/2", "2*x"), ("1/2", 1, "2*x - 1"))), "exp(x)"),
        ("lanford", "indicator(0.3, 0.3 + 1e-9)"),
        ("lanford", "sqrt(x + 1e-12)"),
        pytest.param("lanford", "abs(sin(200*x))", marks=pytest.mark.long),
        pytest.param("lanford", "1/((x - 0.5)^2 + 1e-6)", marks=pytest.mark.long),
        pytest.param("100.5*x + sin(3*x) mod 1", "jump", marks=pytest.mark.long),
        pytest.param("1.1*x mod 1", "x", marks=pytest.mark.long),
        pytest.param("300.5*x + x*(1-x)/2 mod 1", "x^2", marks=pytest.mark.long),
    ],
)
def test_hard_problems_meet_the_tolerance_and_overlap_ulam(map, observable):
    result = certify(map, observable)
    assert result.tolerance_met
    coarse = dyncert.certify(map, observable, cells=2**13)
    assert meet(result.variance, coarse.variance)
    assert meet(result["mean"], coarse["mean"])


def test_a_large_observable_keeps_the_absolute_tolerance():
    result = certify("2*x mod 1", "10^12*cos(2*pi*x)")
    assert result.tolerance_met
    assert holds(result.variance, str(10**24 // 2))


def test_the_iterative_solver(monkeypatch):
    monkeypatch.setattr(linear, "_DENSE", 0)
    result = certify(NON_MARKOV)
    assert result.tolerance_met
    assert holds(result.variance, reference(NON_MARKOV, "variance", "x^2"))


@pytest.mark.parametrize("x", ["1/10", "0.49", "0.51", "9/10"])
def test_the_density_without_a_markov_partition(x):
    """Parry's formula: h is proportional to the sum of β⁻ⁿ over the n with x < Tⁿ1."""
    beta, point, height, mass = Fraction(3, 2), Fraction(1), 0, 0
    for step in range(300):
        height += (Fraction(x) < point) / beta**step
        mass += point / beta**step
        point = beta * point % 1
    result = pickle.loads(pickle.dumps(certify("1.5*x mod 1", quantity="density", digits=20)))
    found = result.density(x)
    assert found.lower <= height / mass <= found.upper
    assert radius(found) < 1e-18


def test_what_varies_too_fast_is_an_obstacle():
    with pytest.raises(dyncert.HypothesisError, match="not analytic, or varies too fast"):
        certify("lanford", "sqrt(x + 1e-40)")


def test_too_many_pieces_fall_back_on_ulam(monkeypatch):
    monkeypatch.setattr("dyncert.plugins.chebyshev.search.discretization.USUAL_MEMORY", 0)
    result = dyncert.certify("150.5*x + x^2/3 mod 1", "jump", tol=1000, max_memory=2**26)
    assert result.method["discretization"] == "ulam"
    assert any("so many branches" in note for note in result.notes)


def test_a_memory_limit_still_returns_an_enclosure():
    result = certify("lanford", digits=1000, max_memory=2**24)
    assert not result.tolerance_met
    assert "memory" in result.stopped
    assert holds(result.variance, reference("lanford", "variance", "x^2"))


def test_a_long_run_starts_with_a_short_one_and_learns_from_it():
    tolerance, chebyshev = Fraction(1, 2**400), Chebyshev()
    first = chebyshev.next_size([], tolerance)
    assert first <= 64
    easy, hard = (
        chebyshev.next_size([Attempt(first, Fraction(2) ** (loss - first), 0.1)], tolerance)
        for loss in (5, 25)
    )
    assert 400 < easy == hard - 20 < 430


@pytest.mark.parametrize("forced", [{"degree": -1}, {"orbit": 1.5}, {"precision": 2}], ids=str)
def test_bad_settings_are_refused(forced):
    with pytest.raises(dyncert.InputError, match=next(iter(forced))):
        Chebyshev(**forced)
