import csv
import gzip
import json
import os
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dyncert import InputError
from dyncert.sweeps import read_sweep, sweep
from dyncert.sweeps.journal import open_journal
from dyncert.sweeps.table import csv_text, inert

#: Written by the first release. Every later one must read it and resume it.
STORED = Path(__file__).parents[1] / "data" / "sweep-format-1.jsonl"
CLEAN = STORED.read_bytes()
LINES = CLEAN.splitlines(keepends=True)
VALUES = "-1,0.5,2.51,3,10/3,4"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweeps") / "saved.jsonl"

    def save(contents):
        path.write_bytes(contents)
        return path

    return save


def resume(path, map="klages", observable="jump", **changes):
    return sweep(map, observable, out=path, **{"vary": {"a": VALUES}, "tol": "1e-8", **changes})


def edited(line, **fields):
    return json.dumps({**json.loads(line), **fields}).encode() + b"\n"


def line_for(a):
    return next(line for line in LINES if json.loads(line)["parameters"] == {"a": a})


def test_the_stored_sweep_is_read():
    found = read_sweep(STORED)
    assert [point.parameters["a"] for point in found] == VALUES.split(",")
    assert [point.status for point in found] == 2 * ["refused"] + 4 * ["certified"]
    assert Fraction(2, 3) in found.at(a=3)["variance"]
    assert found.at(a="0.5").record["error"]["kind"] == "hypothesis"
    with pytest.raises(KeyError, match=r"a = 3\.5"):
        found.at(a=3.5)


def test_the_stored_sweep_resumes_with_nothing_to_do(saved):
    assert len(resume(path := saved(CLEAN), "Klages", vary={"A": "4,6/2"}, tol=None, digits=8)) == 6
    assert path.read_bytes() == CLEAN


@pytest.mark.parametrize(
    "changes",
    [
        {"map": "a*x mod 1"},
        {"observable": "x"},
        {"tol": "1e-9"},
        {"quantity": "mean"},
        {"discretization": "ulam"},
    ],
)
def test_another_problem_is_refused_and_the_file_untouched(saved, changes):
    with pytest.raises(InputError, match="different problem"):
        resume(path := saved(CLEAN[:-20]), **changes)
    assert path.read_bytes() == CLEAN[:-20]


@pytest.mark.parametrize(
    "contents",
    [
        b"\xef\xbb\xbf" + CLEAN,
        CLEAN.replace(b"\n", b"\r\n"),
        b"\n" + CLEAN.replace(b"\n", b" \n\n"),
        CLEAN[:-1],
        CLEAN + CLEAN,
        b"".join(reversed(LINES)),
        CLEAN + LINES[0][:50],
        CLEAN + LINES[0][:50] + b"\n",
        CLEAN + LINES[0][:50] + bytes(4096),
    ],
    ids=range(9),
)
def test_a_file_as_it_may_be_saved_gives_the_same_points(saved, contents):
    assert list(read_sweep(saved(contents))) == list(read_sweep(STORED))


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"my only copy of a thesis", "line 1"),
        (b'{"notes": "unfinished', "line 1"),
        (b'{"format": 1, "results": {}}', "\"parameters\" is missing|'parameters' is missing"),
        (CLEAN.replace(b"\n", b"\r"), "LF or CR LF"),
        (CLEAN.replace(b"\n", b""), "line 1"),
        (CLEAN.decode().encode("utf-16"), "UTF-8"),
        (gzip.compress(CLEAN), "compressed"),
        (LINES[0] + LINES[1][:70] + b"\n" + LINES[2], "line 2"),
        (CLEAN + b"remark", "line 7"),
        (CLEAN + edited(LINES[0], format=3), "newer"),
        (CLEAN + edited(LINES[0], parameters={"a": 2.5}), "must be a string"),
        (CLEAN + LINES[0].replace(b'"auto"', b'"ulam"'), "another problem"),
        (CLEAN + b'{"format": 1, "format": 1}', "twice"),
        (edited(line_for("3"), results={"mean": {"lower": "1", "upper": "0"}}), "backwards"),
        (
            edited(line_for("3"), results={"mean": {"lower": "1e99999999", "upper": "1"}}),
            "must be a decimal",
        ),
        (CLEAN + b'{"a": ' + b"[" * 100_000, "nested"),
        (CLEAN + b'{"a": ' + b"1" * 100_000 + b"}", "digits"),
    ],
    ids=range(17),
)
def test_any_other_file_is_refused_with_the_cause_and_kept(saved, contents, message):
    with pytest.raises(InputError, match=message):
        resume(path := saved(contents))
    assert path.read_bytes() == contents


def test_what_is_not_a_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "pipe", tmp_path / "absent" / "a.jsonl"):
        for use in (read_sweep, resume):
            with pytest.raises(InputError, match="Cannot"):
                use(path)


@given(st.integers(0, len(CLEAN)) | st.integers(0, 40))
def test_a_file_cut_anywhere_keeps_exactly_its_whole_lines(saved, length):
    path = saved(CLEAN[:length])
    with open_journal(path, {}) as journal:
        journal.mend()
    assert path.read_bytes() == b"".join(LINES[: CLEAN[: length + 1].count(b"\n")])


def test_a_second_sweep_on_a_file_is_refused(saved):
    with open_journal(path := saved(CLEAN), {}), pytest.raises(InputError, match="Another sweep"):
        resume(path)
    assert len(resume(path)) == 6


def test_a_later_failure_does_not_hide_an_enclosure(saved):
    failure = edited(line_for("3"), error={"kind": "limit", "message": "Too slow."})
    for contents in (CLEAN + failure, failure + CLEAN):
        assert read_sweep(saved(contents)).at(a=3).status == "certified"


def test_a_replaced_file_is_noticed(saved):
    found = read_sweep(saved(CLEAN))
    saved(b"".join(reversed(LINES)))
    with pytest.raises(InputError, match="has changed"):
        list(found)


def test_the_table_keeps_every_digit_and_sign(tmp_path):
    read_sweep(STORED).to_csv(path := tmp_path / "table.csv")
    rows = {row["a"]: row for row in csv.DictReader(path.read_text("utf-8").splitlines())}
    assert list(rows) == VALUES.split(",")
    assert (rows["-1"]["status"], rows["-1"]["variance_lower"]) == ("refused", "")
    for quantity, ends in json.loads(line_for("2.51"))["results"].items():
        for end in ("lower", "upper"):
            assert rows["2.51"][f"{quantity}_{end}"] == ends[end]


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-sqrt(2)", "@SUM(A1)", "\t=1", "-1+cmd|x"])
def test_formulas_are_inert_in_the_table(cell):
    assert inert(cell).startswith("'")


def is_read_or_refused(path):
    try:
        found = read_sweep(path)
    except InputError:
        return True
    return len(csv_text(found).splitlines()) == len(found) + 1 == len(list(map(repr, found))) + 1


@settings(max_examples=150)
@given(st.integers(0, len(CLEAN)), st.integers(0, 30), st.binary(max_size=8))
def test_damaged_bytes_never_crash_the_reader(saved, start, length, noise):
    assert is_read_or_refused(saved(CLEAN[:start] + noise + CLEAN[start + length :]))


JSON = st.recursive(
    st.none()
    | st.integers()
    | st.floats()
    | st.text(max_size=6)
    | st.text("01.e-/^x(", max_size=8),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text("a"), inner, max_size=2),
    max_leaves=3,
)
FIELDS = "format parameters parameters.a sweep sweep.vary results results.mean results.mean.lower"
FIELDS += " results.density tolerance_met error"


@settings(max_examples=150)
@given(st.sampled_from(FIELDS.split()), JSON)
def test_any_value_in_any_field_never_crashes_the_reader(saved, field, replacement):
    table = record = json.loads(line_for("3"))
    *outer, last = field.split(".")
    for key in outer:
        table = table[key]
    table[last] = replacement
    assert is_read_or_refused(saved(json.dumps(record).encode()))
