"""What is printed is exactly the problem that was proved."""

import json
import pickle
import re
from fractions import Fraction

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dyncert
from dyncert import Branch, InputError, Piece
from dyncert.latex import theorem


class TheMapItself(dyncert.Observable):
    def pieces(self, map):
        return map.branches()


def test_a_lift_that_serves_as_an_observable_is_reduced(tmp_path):
    result = dyncert.certify("doubling", TheMapItself())
    assert "1/2" in result.mean
    assert "1/4" in result.variance
    assert "mod" not in json.dumps(result.to_json()["problem"]["observable"])
    dyncert.save(result, tmp_path / "c.json")
    assert dyncert.verify(tmp_path / "c.json")
    assert dyncert.verify(tmp_path / "c.json", observable=TheMapItself())


class Once(dyncert.PiecewiseMap):
    def __init__(self, *branches):
        self.left = iter(branches)

    def branches(self):
        return self.left


class IntermittentOnce(Once, dyncert.IntermittentMap):
    pass


@pytest.mark.parametrize("observable", ["x", "jump", "log-slope"])
def test_branches_that_can_be_listed_only_once_are_stated(observable):
    result = dyncert.certify(Once(Branch(0, 1, "3*x", True)), observable)
    assert result.to_json()["problem"]["map"]["pieces"] == [
        {"on": ["0", "1"], "formula": "3*x mod 1"}
    ]
    assert result.enclosures == dyncert.certify("3*x mod 1", observable).enclosures


def test_every_entry_point_reads_the_branches_once(tmp_path):
    lift = Branch(0, 1, "3*x", True)
    found = dyncert.simulate(Once(lift), "x", orbits=4, length=4)
    assert "1/6" in found.certified.variance
    dyncert.save(found.certified, tmp_path / "c.json")
    assert dyncert.verify(tmp_path / "c.json", map=Once(lift))
    neutral = IntermittentOnce(Branch(0, 1, "x + x^1.3", True))
    assert dyncert.certify(neutral, quantity="mean", tol="0.1").statement.map.pieces


def test_an_operator_of_other_branches_than_the_stated_is_refused():
    class Shifty(dyncert.PiecewiseMap):
        slope = 2

        def branches(self):
            self.slope += 1
            return [Branch(0, 1, lambda x: self.slope * x, True)]

        def transfer_operator(self):
            return super().transfer_operator()

    with pytest.raises(InputError, match="is not that of the map's branches"):
        dyncert.certify(Shifty())


@pytest.mark.parametrize("flag", [2, "no", 0.5])
def test_mod_one_is_a_flag(flag):
    with pytest.raises(InputError, match="True or False"):
        Branch(0, 1, "3*x", flag)


@pytest.mark.parametrize(("map", "observable"), [("manneville", "x"), ("lanford", "jump")])
def test_a_theorem_rounds_no_point(map, observable):
    result = dyncert.certify(map, observable, tol="1e-3")
    words = theorem(result) + json.dumps(result.to_json(), ensure_ascii=False)
    assert not re.search(r"approx|≈|0\.5453|0\.4384", words)


def test_the_return_set_that_is_printed_is_the_one_that_was_proved():
    result = dyncert.certify("manneville", quantity="mean", digits=8)
    left = re.search(r"first-return map to \[(.*), 1\]\.", result.notes[0])[1]
    share = dyncert.certify("manneville", f"indicator({left}, 1)", quantity="mean", digits=8).mean
    # Kac's formula.
    assert share.lower * result.return_time.lower <= 1 <= share.upper * result.return_time.upper


@attrs.frozen
class Listed(dyncert.PiecewiseMap):
    listed: tuple
    domain: tuple

    def branches(self):
        return iter(self.listed)


@attrs.frozen
class Pieces(dyncert.Observable):
    listed: tuple

    def pieces(self, map):
        return self.listed


def eighths(low, high):
    return st.integers(low, high).map(lambda count: Fraction(count, 8))


@st.composite
def problems(draw):
    left = dyncert.exact(draw(st.sampled_from(["0", "-1/2", "sqrt(2)"])))
    length = dyncert.exact(draw(st.sampled_from(["1", "1", "2", "pi"])))
    slope, bend, shift = draw(eighths(20, 32)), draw(eighths(-2, 2)), draw(eighths(0, 7))
    side, cut = draw(st.sampled_from([1, -1])), left + length * draw(eighths(1, 7))

    def lift(x):
        t = (x - left) / length
        return left + length * (side * slope * t + bend * t * (1 - t) + shift)

    map = Listed((Branch(left, left + length, lift, True, modulus=length),), (left, left + length))
    pieces = Piece(cut, left + length, "abs(x - 1/3)^3"), Piece(left, cut, lambda x: -(x**2) / 3)
    observable = draw(st.sampled_from(["jump", "log-slope", TheMapItself(), Pieces(pieces)]))
    return map, observable, draw(st.sampled_from([{}, {"quantity": "correlation", "lag": 1}]))


def as_file(path, key, named, domain=None):
    lines = [f"domain = {json.dumps(domain)}"] * bool(domain)
    for piece in named["pieces"]:
        lines += [f"[[{key}]]", *(f"{name} = {json.dumps(text)}" for name, text in piece.items())]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


@settings(max_examples=12)
@given(problems())
def test_a_printed_problem_reads_back_and_proves_the_same_enclosures(tmp_path_factory, problem):
    (map, observable, options), folder = problem, tmp_path_factory.mktemp("printed")
    result = dyncert.certify(map, observable, cells=512, **options)
    printed = result.to_json()["problem"]
    again = dyncert.certify(
        as_file(folder / "map.toml", "branches", printed["map"], printed["domain"]),
        as_file(folder / "observable.toml", "pieces", printed["observable"]),
        quantity=printed["quantities"],
        lag=printed["lag"],
        cells=512,
    )
    for name, found in result.enclosures.items():
        slack = found.radius / 50 + Fraction(1, 10**9)
        assert abs(again[name].midpoint - found.midpoint) <= slack
        assert abs(again[name].radius - found.radius) <= 10 * slack
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    dyncert.save(result, folder / "c.json")
    assert dyncert.verify(folder / "c.json")
