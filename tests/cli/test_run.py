import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
from references import reference

from dyncert.cli import options
from dyncert.core.errors import InputError
from dyncert.run.options import DEFAULT_MEMORY, OPTIONS

QUICK = ("run", "--map", "lanford", "--cells", "1024")
VARIANCE = Fraction(reference("lanford", "variance", "x^2"))


def contains(entry, value):
    return Fraction(entry["lower"]) <= value <= Fraction(entry["upper"])


def test_json_has_the_keys_of_the_interface(cli):
    ran = cli(*QUICK, "--json")
    assert (ran.status, ran.json["format"], ran.json["tolerance_met"]) == (0, 1, True)
    assert contains(ran.json["results"]["variance"], VARIANCE)
    assert set(ran.json["results"]["mean"]["budget"][0]) == {"source", "bound"}


def test_the_table_shows_the_same_bounds_as_json_and_fits_80_columns(cli):
    described, ran = cli(*QUICK, "--json").json, cli(*QUICK)
    for entry in described["results"].values():
        assert f"[{entry['lower']}, {entry['upper']}]" in ran.out
        for row in entry["budget"]:
            assert re.search(rf"{row['source']} +{row['bound']} +<?\d+% +\S", ran.out)
    assert f"α ≤ {described['hypotheses']['alpha']}" in ran.out
    assert f"ρ ≤ {described['hypotheses']['rho']}" in ran.out
    assert all(len(line) <= 80 and line == line.rstrip() for line in ran.out.splitlines())
    assert "\x1b" not in ran.out


def test_every_quantity_has_its_row(cli):
    names = ["variance", "lyapunov", "density", "covariance", "correlation"]
    asked = [word for name in names for word in ("--quantity", name)]
    ran = cli(*QUICK, *asked, "--with", "x", "--lag", "2")
    assert ran.status == 0
    for name in [*names, "mean"]:
        assert re.search(rf"^{name} +(\[|L1 error ≤ )", ran.out, re.MULTILINE)
    assert "Lag 2" in ran.words


def test_an_intermittent_map_shows_whose_number_it_is(cli):
    ran = cli("run", "--map", "lsv", "--gamma", "0.3", "--tol", "1e-3")
    assert ran.status == 0
    for label in ("variance", "induced_variance", "return_time", "Note", "  truncated tail"):
        assert re.search(rf"^{label} ", ran.out, re.MULTILINE)
    assert max(map(len, ran.out.splitlines())) <= 80


def test_the_table_says_why_the_automatic_choice_fell_back(cli):
    ran = cli(
        "run", "--map", "doubling", "--observable", "1/(1 + 1e40*(x - 1/3)^2)", "--tol", "0.1"
    )
    assert "Using ulam, not chebyshev" in ran.words


@pytest.mark.parametrize(
    "words",
    [
        ("--map", "lanford", "--c", "-1/4"),
        ("--map", "lanford", "--c=-1/4"),
        ("--c", "-1/4", "--map", "lanford"),
        ("--map", "lanford", "--param", "c=-1/4"),
        ("--map", "-1/4*x*(1-x) + 2*x mod 1"),
        ("--map", "2*x + cell*x*(1-x) mod 1", "--cell", "-1/4"),
        ("--map", "2*x + my_c*x*(1-x) mod 1", "--my-c", "-1/4"),
    ],
)
def test_parameters_are_options_and_values_may_start_with_a_minus(cli, words):
    ran = cli("run", *words, "--observable", "-x", "--cells", "256", "--json")
    assert "-1/4*x*(1 - x)" in ran.json["problem"]["map"]["pieces"][0]["formula"].replace(
        "- 1/", "-1/"
    )
    assert Fraction(ran.json["results"]["mean"]["upper"]) < 0


@pytest.mark.parametrize(
    ("words", "status", "kind", "cause"),
    [
        (("run",), 2, "input", "--map"),
        (("rum",), 2, "input", "run"),
        (("run", "--map"), 2, "input", "--map needs a value"),
        (("run", "--map", "lanfrod"), 2, "input", "lanford"),
        (("run", "--map", "2*x +* 1"), 2, "input", "^"),
        ((*QUICK, "--digit", "3"), 2, "input", "--digits"),
        ((*QUICK, "--digits", "ten"), 2, "input", "--digits"),
        ((*QUICK, "--digits", "5/2"), 2, "input", "--digits"),
        ((*QUICK, "--frobnicate", "3"), 2, "input", "frobnicate"),
        ((*QUICK, "--verbose"), 2, "input", "no option --verbose"),
        ((*QUICK, "stray"), 2, "input", "stray"),
        ((*QUICK, "--param", "c"), 2, "input", "NAME=VALUE"),
        ((*QUICK, "--c", "0", "--param", "c=1/2"), 2, "input", "twice"),
        ((*QUICK, "--max-memory", "lots"), 2, "input", "4GB"),
        ((*QUICK, "--max-seconds", "nan"), 2, "input", "positive"),
        (("run", "--map", "3.9*x*(1-x)"), 3, "hypothesis", "0.5"),
        (("run", "--map", "lanford", "--cells", 2**36), 4, "limit", "--max-memory"),
    ],
)
def test_a_refusal_names_its_cause_in_text_and_in_json(cli, words, status, kind, cause):
    plain, ran = cli(*words), cli(*words, "--json")
    assert (plain.status, plain.out) == (status, "")
    assert cause in plain.err
    assert (ran.status, set(ran.json), ran.json["format"]) == (status, {"format", "error"}, 1)
    assert ran.json["error"]["kind"] == kind
    assert cause in ran.json["error"]["message"]


@pytest.mark.parametrize(("typed", "cells"), [("2^9", 512), ("1e3", 1000), ("1_024", 1024)])
def test_counts_may_be_powers(cli, typed, cells):
    assert cli("run", "--map", "tent", "--cells", typed, "--json").json["method"]["size"] == cells


def test_a_missed_tolerance_prints_the_best_enclosure(cli):
    ran = cli(*QUICK, "--tol", "1e-9", "--json")
    assert (ran.status, ran.json["tolerance_met"]) == (4, False)
    assert contains(ran.json["results"]["variance"], VARIANCE)
    assert "NOT within the tolerance 1e-9: the size" in cli(*QUICK, "--tol", "1e-9").words


@pytest.mark.parametrize(
    ("failure", "status", "kind"),
    [
        (KeyboardInterrupt, 130, "interrupted"),
        (MemoryError, 4, "limit"),
        (KeyError, 70, "internal"),
    ],
)
def test_json_stays_one_object_whatever_ends_the_run(cli, monkeypatch, failure, status, kind):
    def fail(*_, **__):
        print("noise")
        raise failure

    monkeypatch.setattr("dyncert.run.proving.prove", fail)
    ran = cli(*QUICK, "--json")
    assert (ran.status, ran.json["error"]["kind"]) == (status, kind)
    assert ("Traceback" in ran.err) == (kind == "internal")


def test_names_stay_text(cli):
    Path("m.toml").write_text('name = "[bold]x[/red] :smile:"\nformula = "2*x mod 1"')
    assert "[bold]x[/red] :smile:" in cli("run", "--map", "m.toml", "--cells", 64).out
    assert "\x1b" not in cli("run", "--map", "m\x1b[2J.toml").err


@pytest.mark.parametrize(
    "words",
    [
        ("--save", "missing/r.json"),
        ("--save", "."),
        ("--save", ""),
        ("--save", "m.toml"),
        ("--plot", "missing/p.png"),
        ("--plot", "p.docx"),
        ("--save", "p.png", "--plot", "./p.png"),
    ],
)
def test_an_impossible_output_is_refused_before_the_work(cli, monkeypatch, words):
    Path("m.toml").write_text('formula = "2*x mod 1"')
    monkeypatch.setattr("dyncert.run.proving.prove", lambda *_, **__: pytest.fail("the work began"))
    assert cli("run", "--map", "m.toml", *words).status == 2
    assert [path.name for path in Path().iterdir()] == ["m.toml"]


def test_a_full_disk_loses_neither_the_result_nor_the_old_file(cli, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("r.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    ran = cli(*QUICK, "--save", "r.json", "--json")
    assert (ran.status, Path("r.json").read_text()) == (2, "old")
    assert contains(ran.json["results"]["variance"], VARIANCE)
    assert "No space left" in ran.err


def test_all_outputs_at_once(cli):
    ran = cli(*QUICK, "--save", "r.json", "--plot", "p.svg", "--latex", "--json")
    assert ran.status == 0
    assert json.loads(Path("r.json").read_text())["results"] == ran.json["results"]
    assert "<svg" in Path("p.svg").read_text()
    assert cli(*QUICK, "--latex").out == ran.json["latex"]


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("4GB", 4e9),
        ("512MiB", 2**29),
        (" 1.5 gb", 1.5e9),
        ("2G", 2**31),
        ("1Ti", 2**40),
        ("4e9", 4e9),
        ("100B", 100),
    ],
)
def test_memory_sizes(text, size):
    assert options.parse_memory(text) == size


@pytest.mark.parametrize("text", ["", "4", "0GB", "-1GB", "1,5GB", "GB", "4XB", "1e999"])
def test_unclear_memory_sizes_are_refused(text):
    with pytest.raises(InputError, match="--max-memory"):
        options.parse_memory(text)


def test_the_default_limits_are_those_of_the_library():
    assert OPTIONS["max_memory"].help.endswith("[default: 4GiB]")
    assert options.parse_memory("4GiB") == DEFAULT_MEMORY
