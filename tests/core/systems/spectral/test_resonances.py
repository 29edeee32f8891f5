"""Resonances, through whole runs."""

import json
import pickle
import random
from fractions import Fraction
from itertools import accumulate, pairwise

import attrs
import mpmath
import numpy as np
import pytest
from critical_oracles import cases, largest_eigenvalues, near
from references import Listed, holds
from scipy.optimize import brentq

from dyncert import HypothesisError, InputError, certify, save, verify

SKEW_TENT = Listed(((0, "2/3", "3*x/2"), ("2/3", 1, "3*(1-x)")))


def resonances(map, **options):
    result = certify(map, quantity="resonances", **options)
    assert result.tolerance_met
    return result.resonances


def check(spectrum, eigenvalues, slack):
    """Each listed eigenvalue takes one of the true ones, and the others are below the bound."""
    left = list(eigenvalues)
    for real, imag in spectrum:
        inside = (z for z in left if near(real, z.real, slack) and near(imag, z.imag, slack))
        left.remove(next(inside, None))
    assert all(abs(each) <= spectrum.rest_below for each in left)
    moduli = [abs(complex(real.midpoint, imag.midpoint)) for real, imag in spectrum]
    blur = 3 * max(real.radius for real, _ in spectrum) + 1e-5
    assert all(later <= earlier + blur for earlier, later in pairwise(moduli))


@pytest.mark.long
@pytest.mark.parametrize(("map", "parameters", "values"), list(cases("resonances")))
def test_the_stored_values_are_inside_to_20_digits(map, parameters, values):
    spectrum = resonances(map, count=values[-1]["index"], digits=20)
    for each in values:
        assert holds(spectrum[each["index"] - 1].real, each["value"])
        assert 0 in spectrum[each["index"] - 1].imag


def test_lanfords_second_eigenvalue_is_real_and_the_first_is_1():
    first, second = spectrum = resonances("lanford", count=2, tol="1e-6")
    assert first.real.lower == first.real.upper == 1
    assert second.imag.lower == second.imag.upper == 0
    assert holds(second.real, "0.578079688537121968153068995154298620729")
    assert 0.3715 < spectrum.rest_below < 0.578


def test_a_double_eigenvalue_is_listed_twice_even_past_the_count():
    spectrum = resonances(SKEW_TENT, count=2)
    assert len(spectrum) == 3
    check(spectrum, [Fraction(2**k - (-1) ** k, 3**k) for k in range(1, 30)], 0)


def test_moduli_that_agree_to_six_digits_come_in_order():
    spectrum = resonances("min(x/0.3333333, (1-x)/0.6666667)", count=3)
    assert "-0.3333334" in spectrum[1].real


def test_a_tail_of_affine_branches_has_sums_of_powers():
    spectrum = resonances("floor(1/x)*((floor(1/x) + 1)*x - 1)", count=3)
    sums = (mpmath.nsum(lambda n, k=k: (n * (n + 1)) ** -k, [1, mpmath.inf]) for k in range(1, 6))
    check(spectrum, map(float, sums), 1e-14)


@pytest.mark.long
def test_a_complex_pair_is_listed_whole():
    def lift(x):
        return 2 * x + np.sin(2 * np.pi * x) / 20 + (1 - np.cos(2 * np.pi * x)) / 50

    def slope(x):
        return lift(x + 1e-30j).imag * 1e30

    cut = brentq(lambda x: lift(x) - 1, 0, 1, xtol=1e-16)
    branches = [(lift, slope, 0.0, cut), (lambda x: lift(x) - 1, slope, cut, 1.0)]
    spectrum = resonances("2*x + sin(2*pi*x)/20 + (1 - cos(2*pi*x))/50 mod 1", count=4)
    check(spectrum, largest_eigenvalues(branches), 1e-9)
    assert spectrum[4].imag.upper < 0 < spectrum[3].imag.lower


def blended(seed):
    """Full branches, each a line bent by a parabola, some of them decreasing; on any domain."""
    generator = random.Random(seed)
    shares = [generator.randint(2, 5) for _ in range(generator.randint(2, 4))]
    cuts = [Fraction(each, sum(shares)) for each in accumulate(shares, initial=0)]
    start, length = generator.randint(-2, 2), generator.randint(1, 3)
    typed, branches = [], []
    for left, right in pairwise(cuts):
        bend, side = Fraction(generator.randint(-2, 2), 16), generator.choice([1, -1])
        origin, scale = (left if side > 0 else right), side / (right - left)
        u = f"(({scale})*((x - ({start}))/{length} - {origin}))"
        ends = (str(start + length * end) for end in (left, right))
        typed.append((*ends, f"{start} + {length}*({u} + ({bend})*{u}*(1 - {u}))"))
        line = np.polynomial.Polynomial([-float(scale * origin), float(scale)])
        map = line + float(bend) * line * (1 - line)
        branches.append((map, map.deriv(), float(left), float(right)))

    class Blended(Listed):
        domain = (start, start + length)

    return Blended(tuple(typed)), branches


def check_a_random_map(seed):
    map, branches = blended(seed)
    generator = random.Random(seed)
    tolerance = generator.choice(["1e-1", "1e-4", "1e-9"])
    spectrum = resonances(map, count=generator.randint(2, 4), tol=tolerance)
    # Floats split a Jordan block by the root of their precision.
    check(spectrum, largest_eigenvalues(branches, 28), 1e-6)
    return spectrum


def test_a_random_map():
    check_a_random_map(0)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(1, 301))
def test_many_random_maps(seed):
    check_a_random_map(seed)


@pytest.mark.parametrize(
    ("map", "options", "error", "words"),
    [
        ("beta", {}, HypothesisError, "every branch is onto"),
        ("1.5/x mod 1", {}, HypothesisError, "every branch is onto"),
        ("1/(1-x) mod 1", {}, HypothesisError, "contract an ellipse"),
        ("3*x/2 + x^1.5/2 mod 1", {}, (HypothesisError, InputError), "ellipse|not offered"),
        ("doubling", {"count": 1000}, InputError, "count"),
    ],
)
def test_what_is_refused(map, options, error, words):
    with pytest.raises(error, match=words):
        certify(map, quantity="resonances", **options)


def test_the_space_is_named_and_the_result_pickles(cli):
    arguments = ("run", "--map", "doubling", "--quantity", "resonances", "--count", 2)
    assert r"C^\omega(I)" in cli(*arguments, "--latex").out
    assert "analytic on the closed interval" in cli(*arguments).words
    result = pickle.loads(pickle.dumps(certify("doubling", quantity="resonances", count=2)))
    assert "1/2" in result.resonances.eigenvalues[1].real
    assert "analytic" in result.to_json()["hypotheses"]["space"]


@pytest.mark.parametrize(
    "edit",
    [
        None,
        lambda found: found["eigenvalues"].pop(),
        lambda found: found["eigenvalues"].append(found["eigenvalues"][1]),
        lambda found: found.update(rest_below="0.2"),
        lambda found: found["eigenvalues"][1].update(modulus="0.5"),
    ],
)
def test_only_the_true_certificate_is_verified(cli, tmp_path, edit):
    cli("run", "--map", "doubling", "--quantity", "resonances", "--count", 2, "--save", "c.json")
    document = json.loads((tmp_path / "c.json").read_text())
    if edit:
        edit(document["results"]["resonances"])
    (tmp_path / "c.json").write_text(json.dumps(document))
    ran = cli("verify", "c.json")
    assert (ran.status == 0) == (edit is None)
    assert "bug" not in ran.err
    assert "is false" not in ran.err + ran.out


def test_two_proofs_are_not_intersected_as_they_may_number_differently(tmp_path):
    fine, coarse = (certify("lanford", quantity="resonances", count=2, digits=n) for n in (12, 2))
    save(fine, tmp_path / "c.json")
    report = verify(tmp_path / "c.json")
    assert not report.unconfirmed
    alone, both = (attrs.evolve(report, results=each) for each in ((coarse,), (fine, coarse)))
    assert alone.unconfirmed
    assert both.proved == alone.proved
