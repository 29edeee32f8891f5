import copy
import json
from fractions import Fraction
from pathlib import Path

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dyncert
from dyncert.certificate import save, verification, verify
from dyncert.certificate.contents import checksums
from dyncert.certificate.reading import read_certificate
from dyncert.core.arithmetic.decimals import decimal
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.errors import InputError, LimitError
from dyncert.maps.lsv import LSV
from dyncert.plugins.ulam import Ulam

KEPT = Path(__file__).parents[1] / "data" / "certificates"
TENT = """
name = "nonlinear tent"
parameters = {c = "1/16"}
branches = [
    {on = [0, 0.5], formula = "2*x + c*sin(2*pi*x)"},
    {on = [0.5, 1], formula = "2 - 2*x"},
]
"""


@pytest.fixture(scope="module")
def documents(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    (folder / "tent.toml").write_text(TENT)
    results = {
        "plugin": dyncert.certify("lanford", quantity=["variance", "density"], cells=1024),
        "formula": dyncert.certify("a*x mod 1", "jump", parameters={"a": 3}, cells=256),
        "file": dyncert.certify(folder / "tent.toml", cells=1024),
        "digits": dyncert.certify("lanford", quantity=["variance", "density"], digits=20),
    }
    for name, result in results.items():
        save(result, folder / name)
    return {name: json.loads((folder / name).read_text()) for name in results}


@pytest.fixture
def altered(documents, tmp_path):
    """The path of a copy with one value changed. A forger also mends the checksums."""

    def alter(name, place, change, forged=False):
        document = parent = copy.deepcopy(documents[name])
        *parents, key = (int(step) if step.isdigit() else step for step in place.split("."))
        for step in parents:
            parent = parent[step]
        parent[key] = change(parent[key]) if callable(change) else change
        if forged:
            document["checksums"] = checksums(document)
        (tmp_path / "c.json").write_text(json.dumps(document))
        return tmp_path / "c.json"

    return alter


def moved(lower_by, upper_by):
    """Move the ends of a claim by these multiples of its width."""

    def change(entry):
        lower, upper = Fraction(entry["lower"]), Fraction(entry["upper"])
        ends = (
            end + Fraction(by) * (upper - lower)
            for end, by in ((lower, lower_by), (upper, upper_by))
        )
        return entry | dict(zip(("lower", "upper"), map(decimal, ends), strict=True))

    return change


@pytest.mark.parametrize("path", sorted(KEPT.glob("*.json")), ids=lambda path: path.stem)
def test_certificates_of_earlier_releases_verify(path):
    assert verify(path).faults == ()


@pytest.mark.parametrize("name", ["plugin", "formula", "file", "digits"])
def test_a_fresh_or_widened_certificate_needs_one_proof(altered, name):
    for change in (moved(0, 0), moved(-1, "0.1")):
        report = verify(altered(name, "results.variance", change))
        assert (report.faults, len(report.results)) == ((), 1)


@pytest.mark.parametrize("name", ["plugin", "digits"])
@pytest.mark.parametrize(
    "by",
    [("0.25", "-0.25"), ("0.001", 0), (0, "-0.001"), ("0.1", "0.1"), (-2, -2), (1, -1)],
    ids=str,
)
def test_a_narrowed_or_shifted_claim_is_a_fault(cli, altered, name, by):
    ran = cli("verify", altered(name, "results.variance", moved(*by)), "--json")
    assert (ran.status, ran.json["verified"]) == (1, False)
    assert [key for key, claim in ran.json["claims"].items() if not claim["confirmed"]] == [
        "variance"
    ]


@pytest.mark.parametrize("by", [(2, 2), ("0.75", "0.75"), ("-0.75", "-0.75"), (1, -1)], ids=str)
def test_mended_checksums_do_not_save_a_false_claim(altered, by):
    report = verify(altered("digits", "results.mean", moved(*by), forged=True))
    assert not report
    assert "mean is false" in report.faults[0]


@pytest.mark.parametrize("key", ["l1_error", "sup_error"])
def test_a_lowered_density_error_is_a_fault(altered, key):
    path = altered("digits", f"results.density.{key}", lambda bound: decimal(Fraction(bound) / 2))
    assert "density" in verify(path).faults[0]


def test_a_density_claim_is_shown_as_a_bound(cli, altered, documents):
    claims = documents["digits"]["results"]["density"]
    shown = cli("verify", altered("digits", "about", "")).words
    assert f"L1 error ≤ {claims['l1_error']}" in shown
    assert f"sup error ≤ {claims['sup_error']}" in shown


def test_a_long_inverted_claim_is_a_fault(cli, altered):
    inverted = {"lower": "0.6" + "0" * 40 + "1", "upper": "0.2"}
    assert cli("verify", altered("plugin", "results.mean", inverted)).status == 1


def test_proofs_that_contradict_each_other_confirm_nothing(altered, monkeypatch):
    proofs = iter([Enclosure(Fraction(-1), Fraction(2, 5)), Enclosure(Fraction(5), Fraction(6))])

    def faulty(*arguments, solve=verification.solve):
        result = solve(*arguments)
        return attrs.evolve(result, enclosures={**result.enclosures, "mean": next(proofs)})

    monkeypatch.setattr(verification, "solve", faulty)
    report = verify(altered("plugin", "results.mean", {"lower": "0", "upper": "1"}, forged=True))
    assert "contradict each other" in report.faults[0]


def test_verify_prints_every_piece(cli, tmp_path):
    tables = (f'[[pieces]]\non = ["{k}/8", "{k + 1}/8"]\nformula = "{k}01"\n' for k in range(8))
    (tmp_path / "o.toml").write_text("".join(tables))
    cli("run", "--map", "doubling", "--observable", "o.toml", "--cells", 64, "--save", "c.json")
    assert "701 on [7/8, 1]" in cli("verify", "c.json").words


def test_an_added_claim_is_a_fault(altered):
    path = altered("file", "results.lyapunov", {"lower": "0", "upper": "9"})
    assert verify(path).unconfirmed == ("lyapunov",)


@pytest.mark.parametrize("forged", [False, True])
@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("plugin", "map.name", "doubling"),
        ("plugin", "map.name", None),
        ("plugin", "map.registered", False),
        ("plugin", "map.parameters.c", "0.5000001"),
        ("plugin", "map.parameters.c", "nonsense("),
        ("plugin", "map.pieces.0.formula", "2*x mod 1"),
        ("plugin", "map.pieces.0.on.1", "1/2"),
        ("plugin", "map.pieces", lambda pieces: pieces * 2),
        ("plugin", "domain.1", "2"),
        ("plugin", "observable.name", "x^3"),
        ("plugin", "observable.pieces.0.formula", "x^3"),
        ("plugin", "observable", None),
        ("plugin", "quantities", ["mean"]),
        ("plugin", "lag", 3),
        ("formula", "map.name", "a*x + 1/2 mod 1"),
        ("formula", "map.name", "tent.toml"),
        ("formula", "map.parameters.a", "4"),
        ("formula", "map.parameters.b", "4"),
        ("formula", "map.pieces.0.formula", "4*x mod 1"),
        ("formula", "observable.pieces.0.formula", "7"),
        ("file", "map.name", "lanford"),
        ("file", "map.parameters.c", "1/5"),
        ("file", "map.pieces.0.formula", "2*x - sin(2*pi*x)/16"),
        ("file", "map.pieces.0.formula", "3.9*x*(1-x)"),
        ("file", "map.pieces.0.on.1", "1/3"),
    ],
)
def test_an_altered_problem_is_a_fault(cli, altered, name, place, value, forged):
    if (place, value) == ("map.name", None):
        place, value = "map", lambda entry: entry | {"name": None, "registered": False}
    ran = cli("verify", altered(name, f"problem.{place}", value, forged))
    assert (ran.status, "NOT VERIFIED" in ran.out) == (1, True)


def test_no_bound_in_the_file_is_used(altered):
    for place, value in [("unchecked.hypotheses.rho", "1e-99"), ("results.variance.budget", [])]:
        assert verify(altered("plugin", place, value)).passed


@pytest.mark.parametrize("name", ["plugin", "file", "digits"])
def test_other_candidates_need_a_finer_proof_which_only_an_unedited_file_gets(
    altered, monkeypatch, name
):
    def elsewhere(*arguments, solve=verification.solve):
        """Radii three times as wide, and off center, as another BLAS or release might give."""
        result = solve(*arguments)
        wider = {
            key: Enclosure(found.lower - found.radius, found.upper + 3 * found.radius)
            for key, found in result.enclosures.items()
        }
        return attrs.evolve(result, enclosures=wider)

    monkeypatch.setattr(verification, "solve", elsewhere)
    report = verify(altered(name, "about", ""))
    assert (report.passed, len(report.results) > 1) == (True, True)
    assert not verify(altered(name, "results.variance", moved("0.25", "-0.25")))


@pytest.mark.parametrize("size", [1, 2**36])
@pytest.mark.parametrize("name", ["plugin", "digits"])
def test_a_size_that_has_changed_its_meaning_does_no_harm(altered, name, size):
    assert verify(altered(name, "method.size", size, forged=True)).passed


def test_a_size_in_another_unit_is_not_tried(altered):
    report = verify(
        altered("digits", "method", lambda m: m | {"size": 4096, "unit": "cells"}, True)
    )
    assert report.passed
    assert max(result.method["size"] for result in report.results) < 200


@pytest.mark.parametrize("name", ["plugin", "digits"])
def test_limits_apply(cli, altered, name):
    assert cli("verify", altered(name, "method.size", 2**36)).status == 4
    assert cli("verify", altered(name, "method.size", 10**30)).status == 2
    with pytest.raises(LimitError):
        verify(altered(name, "about", ""), max_seconds=1e-9)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ("format", 3, "format 3 is newer"),
        ("format", "1", "format must be a whole number"),
        ("theorem", "σ² = 1", "unknown key"),
        ("problem.map.name", "baker", "baker"),
        ("method.discretization", "fourier", "fourier"),
        ("method.certifier", "oracle", "oracle"),
        ("method.size", True, "method.size must be a whole number"),
        ("results", {}, "from 1 to"),
        ("results.variance.exactly", "0.36", "unknown key"),
        ("results.variance.lower", 0.3, "results.variance.lower must be a string"),
        ("results.variance.lower", "0,3", "results.variance.lower must be a decimal"),
        ("results.variance.upper", "1e999999999", "must be a decimal"),
        ("results.variance.upper", "Infinity", "must be a decimal"),
    ],
)
def test_a_malformed_certificate_is_refused_with_the_cause(cli, altered, place, value, cause):
    ran = cli("verify", altered("plugin", place, value), "--json")
    assert (ran.status, ran.json["error"]["kind"]) == (2, "input")
    assert cause in ran.json["error"]["message"]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "", "empty"),
        (lambda text: text[:-1], "truncated"),
        (lambda text: text[:300], "truncated"),
        (lambda text: text + text, "Not valid JSON"),
        (lambda text: text.replace('"lower"', '"lower": "0.36", "lower"'), "twice"),
        (lambda text: "[" * 100_000, "nested"),
        (lambda text: "9" * 100_000, "digits"),
        (lambda text: "[]", "not a dyncert certificate"),
        (lambda text: '{"format": 1, "tolerance_met": true}', "--save"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(documents, tmp_path, spoil, cause):
    (tmp_path / "c.json").write_text(spoil(json.dumps(documents["plugin"])))
    with pytest.raises(InputError, match=cause):
        verify(tmp_path / "c.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_saving_the_file_again_is_not_an_edit(documents, tmp_path, encoding):
    text = json.dumps(documents["plugin"], indent="\t", sort_keys=True)
    (tmp_path / "c.json").write_text(text, encoding=encoding, newline="\r\n")
    assert read_certificate(tmp_path / "c.json").edited == set()


def test_objects_from_python_need_not_be_there_to_verify(tmp_path):
    class Triple(dyncert.PiecewiseMap):
        domain = (-1, dyncert.sqrt(2))

        def branches(self):
            left, right = self.domain
            ends = [left + k * (right - left) / 3 for k in range(4)]
            return [
                dyncert.Branch(*ends[k : k + 2], lambda x, k=k: 3 * (x - ends[k]) + left)
                for k in range(3)
            ]

    class Mine(Ulam):
        pass

    result = dyncert.certify(Triple(), lambda x: dyncert.cos(x), discretization=Mine(), cells=256)
    save(result, tmp_path / "c.json")
    assert json.loads((tmp_path / "c.json").read_text())["unchecked"]["labels"] == {"map": "Triple"}
    assert verify(tmp_path / "c.json").passed


def test_an_intermittent_class_is_rebuilt_from_its_pieces_or_given(tmp_path):
    class Mine(LSV):
        pass

    save(dyncert.certify(Mine("0.2"), quantity="mean", tol="1e-3"), tmp_path / "c.json")
    assert verify(tmp_path / "c.json").passed
    assert verify(tmp_path / "c.json", map=Mine("0.2")).passed
    assert not verify(tmp_path / "c.json", map=Mine("0.21"))


def places(value, path=""):
    members = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, member in members:
        if key not in ("unchecked", "budget"):
            yield f"{path}{key}"
            yield from places(member, f"{path}{key}.")


WORDS = st.sampled_from(
    ["x", "0", "-1", "1/0", "lsv", "auto", "a-priori", "density", "≈1", "\ud800"]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.parametrize("examples", [150, pytest.param(4000, marks=pytest.mark.long)])
def test_any_value_anywhere_gives_a_verdict_or_a_refusal(documents, altered, cli, examples):
    targets = [(name, place) for name in ("formula", "file") for place in places(documents[name])]

    @settings(max_examples=examples)
    @given(st.sampled_from(targets), WORDS | VALUES, st.booleans())
    def check(target, value, forged):
        path = altered(*target, value, forged)
        ran = cli("verify", path, "--json", "--max-seconds", "0.5", "--max-memory", "100MB")
        assert ran.status in (0, 1, 2, 4), ran.err
        assert ran.json.get("verified", False) == (ran.status == 0)

    check()


def test_any_bytes_anywhere_are_read_or_refused(documents, tmp_path):
    original = json.dumps(documents["file"]).encode()
    (tmp_path / "c.json").write_bytes(original)
    clean = read_certificate(tmp_path / "c.json")

    @settings(max_examples=300)
    @given(st.integers(0, len(original)), st.integers(0, 9), st.binary(max_size=4))
    def check(start, length, inserted):
        (tmp_path / "c.json").write_bytes(original[:start] + inserted + original[start + length :])
        try:
            read = read_certificate(tmp_path / "c.json")
        except InputError:
            return
        assert read == clean or read.edited

    check()
