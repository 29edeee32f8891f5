"""The reference values of noisy maps, exact cases, and the identities between quantities."""

import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from noisy_chains import JUMP, Chain
from references import Listed, holds

import dyncert

CASES = json.loads((Path(__file__).parents[3] / "data" / "more-values.json").read_text())


def _map(map, folder):
    if isinstance(map, str):
        return map
    lines = [f"{key} = {json.dumps(map[key])}" for key in ("domain", "formula") if key in map]
    lines += ["[parameters]", *(f'{k} = "{v}"' for k, v in map.get("parameters", {}).items())]
    for branch in map.get("branches", ()):
        lines += ["[[branches]]", *(f"{key} = {json.dumps(v)}" for key, v in branch.items())]
    (folder / "map.toml").write_text("\n".join(lines))
    return folder / "map.toml"


def _references():
    for case in CASES:
        if "noise" in case:
            is_quick = case["noise"] == "gaussian(0.05)" or case["class"] == "response"
            is_quick |= (case["noise"], case["map"]) == ("uniform(0.05)", "3.9*x*(1-x)")
            name = f"{str(case['map'])[:24]} {case['noise']}"
            yield pytest.param(case, id=name, marks=[] if is_quick else [pytest.mark.long])


@pytest.mark.parametrize("case", list(_references()))
def test_reference_values_are_inside(case, tmp_path):
    options = {key: case[key] for key in ("noise", "boundary", "parameters", "wrt") if key in case}
    asked = {}
    for entry in case["values"]:
        asked.setdefault(entry.get("observable", "x"), []).append(entry)
    for observable, entries in asked.items():
        quantities = [entry["quantity"] for entry in entries]
        result = dyncert.certify(
            _map(case["map"], tmp_path), observable, quantity=quantities, **options
        )
        assert result.tolerance_met
        for entry in entries:
            assert holds(result[entry["quantity"]], entry["value"]), entry


def test_many_digits():
    result = dyncert.certify(
        "doubling", "cos(2*pi*x) + cos(4*pi*x)", noise="gaussian(0.05)", digits=38
    )
    assert result.tolerance_met
    assert holds(result.variance, "1.9518498073692734487373961332077426133886")


@pytest.mark.parametrize(("law", "variance"), [("gaussian", "0.09"), ("uniform", "0.03")])
def test_a_rotation_diffuses_as_its_noise_does(law, variance):
    result = dyncert.certify("x + 6/5 mod 2", "jump", noise=f"{law}(0.6)")
    assert "0.6" in result.mean
    assert variance in result.variance


@pytest.mark.parametrize(("law", "tol"), [("gaussian", 1e-9), ("uniform", 2e-3)])
def test_the_correlations_of_jump(law, tol):
    result = dyncert.certify(
        "x + 0.6 + sin(2*pi*x)/4 mod 1", "jump", noise=f"{law}(0.2)", lag="0:2", quantity="variance"
    )
    chain = Chain(lambda x: x + 0.6 + np.sin(2 * np.pi * x) / 4, law, 0.2, "wrap")
    for lag, found in result.correlations.items():
        assert float(found.midpoint) == pytest.approx(chain.correlation(JUMP, JUMP, lag), abs=tol)
    assert float(result.variance.midpoint) == pytest.approx(chain.covariance(JUMP, JUMP), abs=tol)


def test_under_reflection_mod_is_a_true_break():
    found = dyncert.certify("2.5*x mod 1", "x", noise="gaussian(0.1)", boundary="reflect")
    chain = Chain(lambda x: 2.5 * x % 1, "gaussian", 0.1, "reflect", breaks=[0.4, 0.8])
    assert float(found.mean.midpoint) == pytest.approx(chain.mean(lambda x: x), abs=1e-9)


@pytest.mark.parametrize("law", ["gaussian", "uniform"])
def test_a_cusp_and_unbounded_observables_have_their_closed_forms(law):
    # The doubling map keeps Lebesgue measure under wrapped noise.
    for observable, mean in (("log(x)", -1), ("x^(-1/4)", Fraction(4, 3))):
        result = dyncert.certify("doubling", observable, noise=f"{law}(0.3)", quantity="mean")
        assert result.tolerance_met
        assert mean in result.mean


def test_uniform_noise_as_wide_as_the_circle_makes_the_points_independent():
    result = dyncert.certify(
        "x^2 mod 1", "log-slope", noise="uniform(1/2)", quantity=["variance", "density"], tol="1e-2"
    )
    assert math.log(2) - 1 in result.mean
    assert 1 in result.variance
    assert 1 in result.density("1/3")


@pytest.mark.parametrize(
    ("map", "observable", "boundary"),
    [
        ("c*x mod 1", "x", "reflect"),
        ("c*x mod 1", "jump", "wrap"),
        ("3*x*(1 - x) + c/4", "indicator(0, c/4) + c*x", "reflect"),
        pytest.param("c*x*(1 - x)", "log-slope", "reflect", marks=pytest.mark.long),
        pytest.param("1 - c*abs(x - 1/3)^(1/2)/2", "x", "wrap", marks=pytest.mark.long),
        ("1 - abs(c*x - 1)", "log-slope", "reflect"),
    ],
)
def test_the_response_is_the_limit_of_difference_quotients(map, observable, boundary):
    def found(c, **options):
        noise = {"noise": "gaussian(0.2)", "boundary": boundary}
        return dyncert.certify(map, observable, parameters={"c": c}, **noise, **options)

    above, below = (found(c, quantity="mean").mean.midpoint for c in ("2.3001", "2.2999"))
    result = found("2.3", quantity="response", wrt="c", tol="1e-8")
    assert result.tolerance_met
    assert float(result.response.midpoint) == pytest.approx(float(above - below) * 5000, abs=2e-6)


def test_a_constant_piece_has_means_but_no_exponent():
    map = Listed((("0", "1/2", "1/4"), ("1/2", "1", "x/2")))
    assert dyncert.certify(map, "x", noise="uniform(0.1)").tolerance_met
    with pytest.raises(dyncert.HypothesisError, match="constant"):
        dyncert.certify(map, noise="uniform(0.1)", quantity="lyapunov")
