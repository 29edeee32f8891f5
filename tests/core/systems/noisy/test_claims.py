"""What is said of a noisy map, what is refused, and what is stored."""

import pickle
import re

import pytest

import dyncert
from dyncert.cli import main
from dyncert.latex import theorem

WELLS = "x + sin(4*pi*x)/15"


@pytest.mark.parametrize(
    ("map", "noise", "proved"),
    [
        ("3.2*x*(1-x)", "uniform(0.01)", "ergodic"),
        ("3/4 - floor(2*x)/2", "uniform(1/4)", "ergodic"),
        ("3/4 - floor(2*x)/2", "uniform(0.26)", "mixing"),
        ("3.2*x*(1-x)", "uniform(0.1)", "mixing"),
        ("3.2*x*(1-x)", "gaussian(0.02)", "mixing"),
    ],
)
def test_mixing_is_claimed_only_where_it_holds(map, noise, proved):
    result = dyncert.certify(map, "x", noise=noise, quantity="mean", tol="1e-2")
    hypotheses = result.to_json()["hypotheses"]
    assert (hypotheses["proved"], hypotheses["rho"]) == (proved, None)
    assert ("total variation" in theorem(result)) == (proved == "mixing")


@pytest.mark.parametrize("noise", ["uniform(0.04)", "gaussian(0.01)"])
def test_wells_that_the_noise_does_not_join_are_refused(noise):
    with pytest.raises(dyncert.HypothesisError, match="several attractors"):
        dyncert.certify(WELLS, "x", noise=noise)


@pytest.mark.parametrize("law", ["gaussian", "uniform"])
def test_noise_too_small_is_refused_with_a_size_that_does(law):
    options = {"max_memory": 2**23, "quantity": "mean"}
    with pytest.raises(dyncert.LimitError, match="smallest size") as refusal:
        dyncert.certify("3.9*x*(1-x)", noise=f"{law}(1e-9)", **options)
    size = re.search(r"could start is ([\d.e-]+),", str(refusal.value))[1]
    assert dyncert.certify("3.9*x*(1-x)", noise=f"{law}({size})", **options).tolerance_met
    with pytest.raises(dyncert.LimitError):
        dyncert.certify("3.9*x*(1-x)", noise=f"{law}({size}/10)", **options)


@pytest.mark.parametrize(
    ("map", "options", "message"),
    [
        ("doubling", {"noise": "gaussian(17)"}, "at most 16"),
        ("x + 1e7", {}, "must stay within"),
        ("1/x mod 1", {}, "bounded"),
        ("doubling", {"observable": "jump", "boundary": "reflect"}, "needs .*boundary.*wrap"),
        ("doubling", {"observable": "x^(-2/3)"}, "square integrable"),
        (
            "doubling",
            {"observable": "1/x", "quantity": "mean", "noise": "uniform(1)"},
            "integrable",
        ),
        ("doubling", {"second": "x^(-3/5)", "quantity": "covariance"}, "square integrable"),
        ("doubling", {"observable": "1/x", "quantity": "mean", "tol": 1}, "integrable"),
        ("doubling", {"cells": 64}, "method of their own"),
        ("doubling", {"discretization": "chebyshev", "noise": "uniform(0.2)"}, "of their own"),
        ("doubling", {"certifier": "gns"}, "certifier is not for"),
        ("doubling", {"branches": 3}, "branches is not for"),
        ("doubling", {"quantity": "entropy"}, "not offered for maps with Gaussian"),
        ("c*x", {"noise": "uniform(0.2)", "wrt": "c"}, "not offered for maps with uniform"),
        ("c*x mod 1", {"boundary": "reflect", "wrt": "c"}, "not proved"),
        ("abs(c - 2)*x", {"wrt": "c"}, "kink"),
        ("sqrt(abs(x - c/3))", {"wrt": "c"}, "not analytic moves"),
    ],
)
def test_refusals(map, options, message):
    if "wrt" in options:
        options = {"quantity": "response", "parameters": {"c": 2}, **options}
    with pytest.raises(dyncert.DyncertError, match=message):
        dyncert.certify(map, **{"noise": "gaussian(0.2)", **options})


@pytest.mark.parametrize("law", ["gaussian", "uniform"])
def test_a_result_is_saved_verified_stated_and_pickled(law, tmp_path, capsys):
    saved = tmp_path / "result.json"
    problem = ["--map", "x + 1 + sin(x) mod 2*pi", "--observable", "jump", "--noise", f"{law}(1)"]
    assert main(["run", *problem, "--save", str(saved), "--latex"]) == 0
    text = capsys.readouterr().out
    assert main(["verify", str(saved)]) == 0
    assert "Markov chain" in text
    assert r"\psi(X_k, \xi_k)" in text
    assert "T^k" not in text
    saved.write_text(saved.read_text().replace(f"{law}(1)", f"{law}(2)"))
    assert main(["verify", str(saved)]) != 0
    result = dyncert.certify("3*x*(1-x)", noise=f"{law}(0.2)", quantity="density", tol="1e-2")
    stored = pickle.dumps(result)
    assert b"systems.noisy" not in stored
    assert pickle.loads(stored).density("1/3") == result.density("1/3")
