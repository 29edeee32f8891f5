"""What `dyncert run` says about an intermittent map, and what it refuses."""

import json

import pytest
from towers import FOLDED, Listed

import dyncert
from dyncert.cli import main
from dyncert.plugins.gns import GNS

FIRST = (0, "1/2", "x + (2*x)^1.3/2")


@pytest.fixture
def run(capsys):
    def run(*arguments, map="lsv"):
        status = main(["run", "--map", map, *arguments])
        return status, *(" ".join(text.split()) for text in capsys.readouterr())

    return run


def test_the_table_says_which_map_each_number_belongs_to(run):
    status, table, _ = run("--gamma", "0.3", "--tol", "1e-5")
    assert status == 0
    for words in (
        "variance [0.3552",
        "induced_variance [0.8311",
        "return_time [2.33988",
        "those of the intermittent map itself",
        "first-return map to [1/2, 1]",
        "truncated tail",
    ):
        assert words in table


def test_so_does_the_json(run):
    status, text, _ = run("--branches", "12", "--tol", "1e-5", "--json")
    report = json.loads(text)
    assert status == 0
    assert list(report["results"]) == ["variance", "mean", "induced_variance", "return_time"]
    assert report["method"]["branches"] == 12
    assert "intermittent map itself" in report["notes"][0]
    for result in report["results"].values():
        assert "truncated tail" in [row["source"] for row in result["budget"]]


@pytest.mark.parametrize("map", ["lsv", "manneville"])
@pytest.mark.parametrize("gamma", ["1/2", "0.5000001", "0.9", "sqrt(2)/2"])
def test_the_variance_is_refused_from_one_half_on(run, map, gamma):
    status, table, message = run("--gamma", gamma, map=map)
    assert (status, table) == (3, "")
    assert "central limit theorem" in message
    assert "--quantity mean" in message


def test_the_covariance_is_refused_too(run):
    status, _, message = run("--gamma", "1/2", "--quantity", "covariance", "--with", "x")
    assert status == 3
    assert "covariance" in message


@pytest.mark.parametrize("map", ["lsv", "manneville"])
@pytest.mark.parametrize("gamma", ["0", "1", "-0.3", "1.5"])
def test_gamma_must_lie_between_0_and_1(run, map, gamma):
    status, _, message = run(f"--gamma={gamma}", "--quantity", "mean", map=map)
    assert status == 2
    assert "gamma" in message


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("--quantity", "correlation", "--lag", "2"), 2, "correlation is not offered"),
        (("--bound", "a-priori"), 2, "a-priori"),
        (("--branches", "0"), 2, "--branches"),
        (("--branches", "10001"), 2, "--branches"),
        (("--branches", "1"), 4, "the tail is too long"),
        (("--observable", "log(x)"), 3, "observable"),
    ],
)
def test_refusals_name_their_cause(run, arguments, status, words):
    found, table, message = run(*arguments)
    assert (found, table) == (status, "")
    assert words in message


def test_a_tail_too_long_for_its_series_is_named():
    with pytest.raises(dyncert.LimitError, match="the tail is too long"):
        dyncert.certify(FOLDED, branches=4, tol="1e-2", certifier=GNS(cells=128))


def test_the_density_is_not_finite_at_the_fixed_point():
    result = dyncert.certify("lsv", quantity="density", tol="1e-2")
    with pytest.raises(dyncert.InputError, match="not proved finite"):
        result.density(0)


@pytest.mark.parametrize(
    ("branches", "hypothesis"),
    [
        (((0, "1/2", "2*x"), ("1/2", 1, "2*x - 1")), "the first branch is"),
        (((0, "1/4", "x + 4*x^1.5 + 4*x^2"), ("1/4", 1, "(4*x - 1)/3")), "the first branch is"),
        (((0, "1/2", "x + x^1.3"), ("1/2", 1, "2*x - 1")), "every branch is onto"),
        ((FIRST, ("1/2", 1, "1.5*(x - 1/2)")), "every branch is onto"),
        ((FIRST, ("1/2", 1, "(7*(2*x - 1) + (2*x - 1)^2.5)/8")), "analytic"),
        ((FIRST, ("1/2", 1, "(2*x - 1)*(1 + 3*(2*x - 1))/4")), "expanding"),
    ],
)
def test_each_hypothesis_on_the_map_is_checked(branches, hypothesis):
    with pytest.raises(dyncert.HypothesisError) as refusal:
        dyncert.certify(Listed(branches))
    assert hypothesis in refusal.value.hypothesis


def test_gamma_is_read_from_the_formula():
    with pytest.raises(dyncert.InputError, match="no invariant probability density"):
        dyncert.certify(Listed(((0, "1/2", "x*(1 + 2*x)"), ("1/2", 1, "2*x - 1"))), quantity="mean")
