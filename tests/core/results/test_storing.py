"""Pickles of release 0.1 load whole, and new ones name no private class."""

import copy
import io
import json
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import dyncert
from dyncert.core.results.storing import restored
from dyncert.latex import theorem

RELEASED = Path(__file__).parents[2] / "data" / "release-0.1"
EXPECTED = json.loads((RELEASED / "expected.json").read_text(encoding="utf-8"))


def load(name):
    return pickle.loads((RELEASED / f"{name}.pickle").read_bytes())


def named_classes(thing):
    names = set()

    class Listing(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Listing(io.BytesIO(pickle.dumps(thing))).load()
    return names


@pytest.mark.parametrize("name", EXPECTED)
def test_a_released_pickle_loads_whole_and_pickles_again(name):
    old, expected = load(name), EXPECTED[name]
    assert named_classes(old) == {"dyncert._restored"}
    for result in (old, pickle.loads(pickle.dumps(old))):
        assert type(result) is dyncert.Result
        found = result.to_json()
        for key in ("results", "method", "tolerance", "stopped", "trusted", "seconds"):
            assert found[key] == expected["json"][key]
        assert found["hypotheses"] == {**expected["json"]["hypotheses"], "proved": "mixing"}
        assert found["problem"]["map"] == expected["json"]["problem"]["map"]
        for x, ends in expected["density"].items():
            assert tuple(map(Fraction, ends)) == pytest.approx(
                (result.density(x).lower, result.density(x).upper), rel=1e-4, abs=1e-7
            )
        assert "unique absolutely continuous" in theorem(result)
        assert "\\approx" not in theorem(result)


def test_a_released_pickle_is_saved_and_verified(tmp_path):
    dyncert.save(load("jump"), tmp_path / "result.json")
    assert dyncert.verify(tmp_path / "result.json")


def test_other_released_objects_load():
    others, result = load("others"), load("file")
    assert others["enclosure"] == result.variance
    assert others["statement"] == result.statement
    assert others["hypotheses"].proved == "mixing"
    assert others["branch"] == dyncert.Branch(0, 1, "2*x", True)
    assert others["formula"] is dyncert.exact("sqrt(2)*x")
    assert others["simulation"].to_json()["certified"]["tolerance_met"]
    assert "not a proof" in repr(others["simulation"])
    assert others["verification"].to_json()["verified"]
    assert "variance in" in repr(others["point"])
    assert others["refusal"].disproved


@pytest.mark.parametrize("name", ["jump", "file", "induced"])
def test_released_certificates_verify(name):
    assert dyncert.verify(RELEASED / f"{name}.json")


def test_the_released_map_file_gives_the_same_problem():
    result = dyncert.certify(RELEASED / "map.toml")
    assert result.statement == load("file").statement
    assert result.variance.overlaps(load("file").variance)


def test_a_copy_is_equal_and_a_newer_format_is_refused():
    result = load("ulam")
    assert copy.deepcopy(result) == result
    with pytest.raises(dyncert.InputError, match="format 3"):
        restored(3, None)
