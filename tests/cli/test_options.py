"""Options that are repeated, that take ranges, or that share a name with a parameter."""

import inspect

import pytest

import dyncert
from dyncert.run.options import OPTIONS

QUICK = "--tol", "0.01", "--json"


@pytest.mark.parametrize(
    ("flag", "first", "last"),
    [("--map", "tent", "doubling"), ("--observable", "x^3", "x"), ("--lag", "1", "2")],
)
def test_a_repeated_option_keeps_the_last_and_says_so(cli, flag, first, last):
    words = "run", "--map", "doubling", "--quantity", "correlation", "--lag", "2", *QUICK
    ran, plain = cli(*words, flag, first, flag, last), cli(*words, flag, last)
    assert ran.json["results"] == plain.json["results"]
    assert f"{flag} is given more than once" in ran.err
    assert plain.err == ""


@pytest.mark.parametrize(
    "name", [*(n for n in OPTIONS if OPTIONS[n].yields), "t", "holes", "levels"]
)
def test_a_parameter_wins_over_an_option_that_came_later(cli, name, tmp_path):
    (tmp_path / "map.toml").write_text(f'formula = "{name}*x mod 1"\n[parameters]\n{name} = 2')
    # A file has never had a parameter named like its key domain.
    for map in (f"{name}*x mod 1", "map.toml")[: 1 if name == "domain" else 2]:
        ran = cli("run", "--map", map, f"--{name}", "3", *QUICK)
        assert ran.json["problem"]["map"]["pieces"][0]["formula"] == "3*x mod 1"


def test_a_range_of_lags_gives_each_correlation(cli):
    words = "--map", "doubling", "--observable", "x", "--quantity", "correlation"
    listed = cli("run", *words, "--lag", "0:3", "--save", "c.json", "--json").json["results"]
    assert [entry["lag"] for entry in listed["correlations"]] == [0, 1, 2, 3]
    assert cli("verify", "c.json").status == 0
    result = dyncert.certify("doubling", "x", quantity="correlation", lag=range(0, 5, 2))
    assert all(f"1/{12 * 2**lag}" in result.correlations[lag] for lag in (0, 2, 4))


@pytest.mark.parametrize("lags", ["3:1", "0:2:0", "-1:2", "0:1e9", "a:b", "0:1:2:3", ""])
def test_bad_lags_are_refused(cli, lags):
    assert cli("run", "--map", "doubling", "--quantity", "correlation", "--lag", lags).status == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--noise", "0.1"], "gaussian(S)"),
        (["--noise", "gaussian(0)"], "must be positive"),
        (["--noise", "gaussian(s)"], "Unknown name 's'"),
        (["--boundary", "wrap"], "give --noise"),
        (["--hole", "0,5,0,7"], "two ends"),
        (["--hole", "1/2,1/4"], "backwards"),
        (["--hole", "2,3"], "misses the domain"),
        (["--tilt", "2"], "is for --quantity pressure or cumulant"),
        (["--quantity", "rate"], "needs the option --level"),
        (["--quantity", "escape-rate"], "needs --hole"),
        (["--quantity", "response", "--wrt", "q"], "is no parameter"),
    ],
)
def test_a_malformed_option_is_named(cli, words, cause):
    ran = cli("run", "--map", "lanford", *words)
    assert (ran.status, cause in ran.err) == (2, True), ran.err


def test_every_option_is_a_keyword_and_is_in_the_help(cli):
    shown = cli("run", "--help").out
    for name, option in OPTIONS.items():
        assert option.flags[0] in shown
        assert name in inspect.signature(dyncert.certify).parameters
        assert name in inspect.signature(dyncert.sweep).parameters
    assert shown.index("--observable") < shown.index("--noise") < shown.index("--max-seconds")
