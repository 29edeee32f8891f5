"""The response against known values, difference quotients and oracles; and its terms."""

import random
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, arb_poly
from references import holds
from weighted_oracles import (
    Quadratic,
    circle_density,
    enclosure,
    is_near,
    listed_values,
    mean,
    onto_density,
    slope_of,
)

import dyncert
from dyncert import HypothesisError
from dyncert.core.arithmetic.budget import error
from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.interfaces.discretizations import Residual
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.systems.response.estimates import Response
from dyncert.core.systems.response.family import ONTO, MapMotion
from dyncert.core.systems.weighted.expansion import Expansion
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.response import ResponseChebyshev
from dyncert.plugins.chebyshev.space import ChebyshevSpace

VALUES = list(listed_values("response"))


def response(map, observable, at, **options):
    return enclosure(
        map, "response", observable=observable, wrt="c", parameters={"c": at}, **options
    )


@pytest.mark.parametrize("digits", [30, pytest.param(2, marks=pytest.mark.long)])
@pytest.mark.parametrize(("map", "options", "value"), VALUES, ids=[v[2][:8] for v in VALUES])
def test_the_listed_values_are_inside(map, options, value, digits):
    result = dyncert.certify(map, digits=digits, **options)
    assert result.tolerance_met
    assert holds(result["response"], value)


@pytest.mark.parametrize(
    ("map", "observable"),
    [
        ("lanford", "indicator(0, c)*c*x"),
        ("lanford", "jump"),
        ("min(x/c, (1 - x)/(1 - c))", "log-slope"),
        ("-3*x + c*sin(x)^2/2 mod pi", "cos(x)"),
        ("1.5*min(x, 1 - x)", "exp(c*x)"),
    ],
)
def test_it_is_the_limit_of_difference_quotients_of_proved_means(map, observable):
    at, step = Fraction(2, 5), Fraction(1, 10**5)
    below, above = (
        enclosure(map, "mean", observable=observable, parameters={"c": at + k * step}, digits=14)
        for k in (-1, 1)
    )
    quotient = (above.midpoint - below.midpoint) / (2 * step)
    assert is_near(response(map, observable, at, digits=8), quotient, 1e-8)


@pytest.mark.parametrize(
    ("map", "observable", "at", "words"),
    [
        ("c*x mod 1", "x", 2, "every branch is onto"),
        ("c*min(x, 1 - x)", "x", 2, "into itself"),
        ("c*min(x, 1 - x)", "x", "1.9", "every branch is onto"),
        ("2*x + x*(1 - x)/2 + c mod 1", "x", 0, "every branch is onto"),
        # The slopes agree at 0 and 1, but the curvatures do not.
        ("3*x + x*(1 - x)*(1 - 2*x)/4 + c mod 1", "x", "0.1", "every branch is onto"),
        ("2*x + c*abs(x - 1/3)*x*(1 - x) mod 1", "x", 0, "every branch is onto"),
        ("2*x + abs(c)*x*(1 - x) mod 1", "x", 0, "smooth in the parameter"),
        ("2*x + c*sqrt(x)*(1 - x) mod 1", "x", 0, "analytic"),
        ("lanford", "indicator(c, 1)", 0, "observable"),
        ("1.8*min(x, 1 - x)", "indicator(0, c)", "0.3", "every branch is onto"),
    ],
)
def test_what_holds_only_at_the_value_is_refused(map, observable, at, words):
    with pytest.raises(HypothesisError, match=words) as refusal:
        response(map, observable, at)
    assert not refusal.value.disproved


def test_the_family_is_stated_and_verified(cli):
    asked = ["--map", "lanford", "--observable", "x", "--quantity", "response", "--wrt", "c"]
    theorem = cli("run", *asked, "--latex", "--save", "proof.json").words
    assert "T_{c}(x) = 2 x + c x (1 - x)" in theorem
    assert "is differentiable at $c = \\frac{1}{2}$" in theorem
    assert cli("verify", "proof.json").status == 0


def _spoil(monkeypatch, owner, method, *powers):
    """Add a polynomial in x to what the method finds."""
    original = getattr(owner, method)

    def spoilt(*arguments):
        found = original(*arguments)
        lines = (arb_poly([each.segment.center, each.segment.half]) for each in found.pieces)
        sums = (
            p.powers + arb_poly(list(powers))(x) for p, x in zip(found.pieces, lines, strict=True)
        )
        return PiecewisePolynomial(found.breaks, list(sums))

    monkeypatch.setattr(owner, method, spoilt)


#: At c = 0 each is the doubling map. Lanford's has ḣ = x − 1/2, and the circle's is even.
CIRCLE = "2*x + c*sin(4*pi*x)/4 mod 1"
SPOILT = {
    "the derivative": (CIRCLE, "indicator(0, 1/2)", 0, ResponseChebyshev, "derivative", [0.01]),
    "the solution": ("lanford", "indicator(1/2, 1)", 1 / 8, ResponseChebyshev, "poisson", [-1, 2]),
    "its integral": ("lanford", "1", 0, ResponseChebyshev, "poisson", [0.01]),
    "the density": ("lanford", "indicator(1/2, 1)", 1 / 8, ChebyshevSpace, "density", [1, -6, 6]),
    "a moving break": ("doubling", "indicator(0, 0.01 + c)", 1, ChebyshevSpace, "density", [1, -2]),
    "a moving height": ("doubling", "c*x", 1 / 2, ChebyshevSpace, "density", [1, -2]),
}


@pytest.mark.parametrize("name", SPOILT)
def test_each_term_is_nearly_needed(monkeypatch, name):
    """P halves a linear function and quarters a quadratic, so Z(w, v) = 2w is nearly true here."""
    map, observable, truth, *spoilt, powers = SPOILT[name]
    monkeypatch.setattr(Decay, "total", lambda self, norm, variation: 2 * norm)
    if name == "the density":
        # The true derivative is kept, so that only the density is wrong.
        zero = lambda self, f: PiecewisePolynomial(f.breaks, [arb_poly()] * len(f.pieces))  # noqa: E731
        monkeypatch.setattr(ResponseChebyshev, "derivative", zero)
    _spoil(monkeypatch, *spoilt, *powers)
    found = response(map, observable, 0, tol=100)
    assert truth in found
    assert abs(found.midpoint - Fraction(truth)) > found.radius / 40


def test_the_variation_of_the_source_is_bounded(monkeypatch):
    """For Lanford's family at c = 0, q = (x − 1/2)/2 has variation 1/2."""
    seen, original = [], Response._source_variation
    monkeypatch.setattr(
        Response, "_source_variation", lambda *a: seen.append(original(*a)) or seen[-1]
    )
    response("lanford", "x", 0)
    assert 0.5 <= seen[0] < 5


def _random_problem(seed):
    draw = random.Random(seed)
    at, shift, edge = (round(draw.uniform(*ends), 3) for ends in ((-0.6, 0.6), (0, 1), (0.3, 0.7)))
    degree = draw.choice([2, 3, -2, -3] if seed % 3 else [3, -3, 4])
    if seed % 3:
        map = f"{degree}*x + c*x*(1 - x) mod 1"

        def density(c):
            return onto_density(Quadratic(0, degree + c, -c))

        def slope(c, x):
            return degree + c - 2 * c * x

    else:
        map = f"{degree}*x + {shift} + c + c*sin(2*pi*x)/(2*pi) mod 1"

        def density(c):
            return circle_density(
                lambda x: degree * x + shift + c + c * np.sin(2 * np.pi * x) / (2 * np.pi)
            )

        def slope(c, x):
            return degree + c * np.cos(2 * np.pi * x)

    text, observable, stop = draw.choice(
        [
            ("x^2", lambda c, x: x * x, lambda c: 1),
            ("cos(3*x + c)", lambda c, x: np.cos(3 * x + c), lambda c: 1),
            (f"x*indicator(0, {edge} + c/4)", lambda c, x: x, lambda c: edge + c / 4),
            ("log-slope", lambda c, x: np.log(np.abs(slope(c, x))), lambda c: 1),
        ]
    )
    truth = slope_of(lambda c: mean(density(c), lambda x: observable(c, x), stop(c)), at, 2e-4)
    return is_near(response(map, text, str(at), digits=draw.choice([1, 2, 4, 7])), truth, 1e-8)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(4, 304))]
)
def test_random_problems_agree_with_an_oracle(seed):
    assert _random_problem(seed)


def _given(**changes):
    """Tools whose every input is a known number, for the inequalities of the proof page."""
    functions = {"contraction": "x*x/2", "velocity": "3*x*x", "observable": "2*x + 1"}
    contraction, velocity, observable = (
        PiecewiseFunction([Piece(0, 1, text)]) for text in functions.values()
    )
    candidate = SimpleNamespace(integral=lambda _: arb(0), variation=lambda: arb(7))
    step = Inequality(1, arb(0.5), arb(2))
    decay = SimpleNamespace(lasota_yorke=LasotaYorke([step]), **changes)
    density = SimpleNamespace(
        space=None, candidate=candidate, mass=arb(1), distance=error({"δ": arb(1)}), decay=decay
    )
    tools = SimpleNamespace(
        derivative=lambda f: f, poisson=lambda *_: candidate, residual=lambda *_: Residual(arb(1))
    )
    motion = MapMotion(ONTO, contraction, velocity)
    return Response(density, tools, motion, Expansion(2, 0.25, 9.0), observable, None)


def test_each_error_is_charged_as_the_proof_says():
    """‖a‖ = 1/2, ‖a′‖ = ‖a″‖ = 1, ‖Y‖ = VY = 3, ‖Y′‖ = VY′ = 6 and S = 2; so K = 2 and H = 18."""
    seen = []
    found = _given(total=lambda *inputs: seen.extend(inputs) or inputs[0])._transported()
    source = (3 * 20 + 3 * 18 + 6 * 3 + 6 * 2) / 2 + 2 * (3 * 2 + 6)
    assert list(map(float, seen)) == pytest.approx([3 * 4 + 6 + 1, source + 7 * 1.5 + 7])
    assert float(found.error) == pytest.approx(19)
