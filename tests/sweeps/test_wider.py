"""Sweeps of problems that release 0.1 could not state, and of the files that it wrote."""

import csv
import json
import math
import os
import sys
from concurrent.futures import Future
from contextlib import nullcontext
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import attrs
import pytest

import dyncert
from dyncert import InputError
from dyncert.run.options import Options
from dyncert.run.stating import state
from dyncert.sweeps import read_sweep, running, store, sweep, worker
from dyncert.sweeps.executors import Pool
from dyncert.sweeps.formats import format_of
from dyncert.sweeps.grid import Grid
from dyncert.sweeps.job import Job
from dyncert.sweeps.settings import difference, redefined
from dyncert.sweeps.table import csv_text

OLD = (Path(__file__).parents[1] / "data" / "release-0.1" / "sweep.jsonl").read_bytes()
FIRST = json.loads(OLD.splitlines()[0])


class KilledWorker(Exception):
    pass


@pytest.fixture
def here(monkeypatch):
    """Prove in this process. The list says of each submission in turn whether Dask gives it up."""
    given_up = []

    def submit(function, token, task, seconds):
        future = Future()
        if given_up and given_up.pop(0):
            future.set_exception(KilledWorker())
        else:
            future.set_result(worker.outcome(task))
        return future

    pool = Pool(SimpleNamespace(submit=submit), lambda: 1)
    monkeypatch.setattr(running, "local_pool", lambda *_: nullcontext(pool))
    return given_up


@pytest.fixture
def out(tmp_path):
    return tmp_path / "a.jsonl"


def job(map="a*x mod 1", vary="a", **options):
    return Job.of(map, Options(**options), Grid.of(dict.fromkeys(vary.split(), "3,4")))


def stored(out, *records):
    out.write_text("".join(json.dumps(record) + "\n" for record in records))
    return read_sweep(out)


def resume_old(out, values, **options):
    return sweep("lanford", "jump", vary={"c": values}, tol="1e-4", out=out, **options)


NOISY, OPEN = {"noise": "gaussian(1/a)"}, {"hole": "0,1/a"}
PRESSURE, RESONANCES = {"quantity": "pressure"}, {"quantity": "resonances"}


@pytest.mark.parametrize(
    ("options", "key", "recorded", "same", "other"),
    [
        ({"domain": "0,1"}, "domain", ["0", "1"], {"domain": (0, "1.0")}, {"domain": "1,2"}),
        (NOISY, "noise", "gaussian(1/a)", {"noise": "Normal( 1 / a )"}, {"noise": "uniform(1/a)"}),
        (NOISY | {"boundary": "wrap"}, "boundary", "wrap", {}, {"boundary": "reflect"}),
        (OPEN, "holes", [["0", "1/a"]], {"hole": [(0, "1/a")]}, {"hole": ["0,1/a", "outside"]}),
        ({"lag": "0:2"}, "lags", [0, 1, 2], {"lag": range(3)}, {"lag": "0:3"}),
        (PRESSURE, "tilt", "1", {"tilt": "2/2"}, {"tilt": "a"}),
        (PRESSURE | {"tilt": "a/2"}, "tilt", "a/2", {"tilt": "a / 2"}, {"tilt": "3/2"}),
        (PRESSURE | {"vary": "a tilt"}, "tilt", "tilt", {"tilt": "tilt"}, {"tilt": "-tilt"}),
        ({"quantity": "rate", "level": "1/4"}, "level", "0.25", {"level": ".25"}, {"level": "0"}),
        (RESONANCES, "count", 5, {"count": 5}, {"count": 6}),
    ],
)
def test_a_setting_is_recorded_as_given_and_another_is_noticed(options, key, recorded, same, other):
    settings = json.loads(json.dumps(job(**options).settings))
    assert settings[key] == recorded
    assert difference(settings, job(**options | same).settings) is None
    assert f'"{key}"' in difference(settings, job(**options | other).settings)
    assert format_of(settings, {"error": {}}) == 2


@pytest.mark.parametrize(
    "edit",
    [{"noise": "uniform(1/3)"}, {"boundary": "reflect"}, {"holes": ["outside"]}, {"tilt": "2"}],
)
def test_every_key_of_a_stored_problem_is_compared(edit):
    statement = state(job(**NOISY).problem({"a": "3"})).statement
    assert redefined(statement.to_json(), statement) is None
    assert redefined(statement.to_json() | edit, statement) in edit


def test_a_point_that_was_stored_as_a_decimal_is_compared_as_one():
    lanford = Job.of("lanford", Options("jump"), Grid.of({"c": "0.25"}))
    statement = state(lanford.problem({"c": "0.25"})).statement
    old = {**FIRST["problem"], "observable": {**FIRST["problem"]["observable"], "name": "mine"}}
    mine = attrs.evolve(statement, observable=attrs.evolve(statement.observable, name="mine"))
    assert redefined(old, mine) is None
    assert redefined(json.loads(json.dumps(old).replace("0.4688", "0.4689")), mine) == "observable"


def test_a_sweep_of_release_0_1_resumes_under_the_new_defaults(here, out):
    out.write_bytes(OLD)
    found = resume_old(out, "0.25,0.125", certifier="auto")
    assert out.read_bytes().startswith(OLD)
    added = found.at(c="1/8")
    assert (added.status, added.proved, added.record["format"]) == ("certified", "mixing", 1)
    assert added.record["sweep"] == FIRST["sweep"]


def test_files_with_the_old_and_new_default_can_be_joined(out):
    new = FIRST | {"parameters": {"c": "0"}, "sweep": FIRST["sweep"] | {"certifier": "auto"}}
    assert len(stored(out, FIRST, new)) == len(stored(out, new, FIRST)) == 2
    with pytest.raises(InputError, match="certifier"):
        resume_old(out, "0", certifier="gns")


@pytest.mark.parametrize(
    "edit",
    [
        {"hypotheses": {"proved": "ergodic"}},
        {"results": {"entropy": {"lower": "0", "upper": "1"}}},
        {"results": {"variance": {"lower": "0", "upper": "inf"}}},
        {"problem": FIRST["problem"] | {"noise": "uniform(1)"}},
        {"problem": {"map": {"pieces": [{"formula": "3*x - floor(3*x)"}]}}},
        {"problem": {"map": {"pieces": [{"formula": "3*x mod 2"}]}}},
        {"problem": {"observable": {"pieces": [], "counts_turns": True}}},
        {"sweep": FIRST["sweep"] | {"map": "gauss"}},
    ],
)
def test_what_release_0_1_would_misread_has_format_2(edit):
    usual = FIRST | {"hypotheses": {"proved": "mixing"}}
    assert format_of(usual["sweep"], usual) == 1
    assert format_of((usual | edit)["sweep"], usual | edit) == 2


def test_a_range_of_lags_is_swept_resumed_and_tabulated(here, out):
    out.write_text('{"format": 2, "parameters": {"a')
    for values in ("2", "2,3"):
        found = sweep("a*x mod 1", "x", vary={"a": values}, lag="0:2", quantity="mean", out=out)
    point = found.at(a=3)
    assert point.record["format"] == 2
    assert all(Fraction(1, 12 * 3**n) in point["correlations"][n] for n in range(3))
    assert "correlations[2] in" in repr(point)
    row = list(csv.DictReader(csv_text(found).splitlines()))[1]
    assert Fraction(row["correlations[1]_upper"]) == point["correlations"][1].upper
    assert list(row)[-3:] == ["status", "message", "proved"]
    assert row["proved"] == "mixing"
    with pytest.raises(InputError, match='"lags"'):
        sweep("a*x mod 1", "x", vary={"a": "2"}, lag="0:3", quantity="mean", out=out)


def test_infinite_ends_and_null_hypotheses_are_read(out):
    results = {"mean": {"lower": "-inf", "upper": "0.1"}}
    found = stored(out, FIRST | {"format": 2, "results": results, "hypotheses": {"proved": None}})
    assert (found.at(c=0.25)["mean"].lower, found.at(c=0.25).proved) == (-math.inf, None)
    assert csv_text(found).splitlines()[1] == "0.25,-inf,0.1,certified,,"
    assert "-inf" in found._repr_html_()


def test_an_unknown_quantity_is_refused(out):
    with pytest.raises(InputError, match="no quantity 'spin'"):
        stored(out, FIRST | {"results": {"spin": {"lower": "0", "upper": "1"}}})


def test_a_data_frame_rounds_outward(out):
    pytest.importorskip("pandas")
    results = {"mean": {"lower": "-inf", "upper": "1e999"}, "variance": FIRST["results"]["mean"]}
    wide = FIRST | {"parameters": {"c": "1/3"}, "results": results}
    found = stored(out, *map(json.loads, OLD.splitlines()), wide)
    frame = found.to_pandas()
    assert list(frame.columns) == csv_text(found).splitlines()[0].split(",")
    assert list(frame["c"]) == [0.25, 1 / 3, 0.5, 3]
    assert set(frame.dtypes.iloc[:5]) == {frame["c"].dtype}
    for point, (_, row) in zip(found, frame.iterrows(), strict=True):
        if point.status == "refused":
            assert math.isnan(row["variance_lower"])
        else:
            lower, upper = row["variance_lower"], row["variance_upper"]
            assert lower <= point["variance"].lower < math.nextafter(lower, 1)
            assert upper >= point["variance"].upper > math.nextafter(upper, 0)
    assert list(frame.loc[1, ["mean_lower", "mean_upper"]]) == [-math.inf, math.inf]


def test_pandas_is_optional(out, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        stored(out, FIRST).to_pandas()


def test_a_notebook_shows_the_ends_of_a_sweep_with_all_text_escaped(out):
    settings = FIRST["sweep"] | {"map": "<script>", "vary": ["<i>"]}
    lines = [FIRST | {"parameters": {"<i>": str(n)}, "sweep": settings} for n in range(30)]
    lines[0] |= {"error": {"kind": "input", "message": "<b>&"}}
    lines[1] |= {"hypotheses": {"proved": "ergodic"}}
    shown = stored(out, *lines)._repr_html_()
    assert not any(tag in shown for tag in ("<script>", "<i>", "<b>"))
    for words in ("&lt;script&gt;", "&lt;b&gt;&amp;", "(ergodic)", "0.2540854033", ">29<", "…"):
        assert words in shown
    assert shown.count("<tr>") == 22
    assert "0 points" in stored(out)._repr_html_()


def test_a_locked_file_is_not_opened_again_and_its_folder_is_synced(here, out, monkeypatch):
    out.write_bytes(OLD)
    synced = []
    monkeypatch.setattr(store, "opened", None)
    monkeypatch.setattr("os.fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    assert len(resume_old(out, "0")) == 4
    assert synced == [out.parent.stat().st_ino, out.stat().st_ino]


def test_a_point_that_dask_gives_up_is_submitted_again(here):
    here.extend([True] * 3)
    assert sweep("klages", vary={"a": [3]}).counts["certified"] == 1


def test_a_point_that_dask_always_gives_up_is_left_for_the_next_run(here, out):
    here.extend([True, False, True, True, True])
    with pytest.raises(dyncert.DyncertError, match="under 1 of the points, first at a = 3"):
        sweep("klages", vary={"a": [3, 4]}, out=out)
    assert [point.parameters for point in read_sweep(out)] == [{"a": "4"}]
    assert sweep("klages", vary={"a": [3, 4]}, out=out).counts["certified"] == 2


def test_a_point_that_release_0_1_blamed_for_dasks_workers_is_redone(here, out):
    error = {"kind": "crash", "message": "Every Dask worker that took this point died."}
    stored(out, {key: FIRST[key] for key in ("format", "parameters", "sweep")} | {"error": error})
    assert resume_old(out, "0.25").counts["certified"] == 1
