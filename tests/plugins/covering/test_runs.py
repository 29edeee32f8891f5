"""Whole runs on maps that mix slowly, or not at all."""

import json
import math
import pickle
from fractions import Fraction
from pathlib import Path

import attrs
import pytest
from references import Listed, holds, reference

import dyncert
from dyncert.core.interfaces.certifiers import CoverCertifier
from dyncert.plugins.covering import Covering
from dyncert.testing import ConformanceError, checks

VALUES = json.loads((Path(__file__).parents[2] / "data" / "more-values.json").read_text())
HALVES = Listed(
    (
        (0, "1/4", "2*x"),
        ("1/4", "1/2", "2*x - 1/2"),
        ("1/2", "3/4", "2*x - 1/2"),
        ("3/4", 1, "2*x - 1"),
    )
)


def tent(slope, *observable, **options):
    return dyncert.certify("tent", *observable, parameters={"slope": slope}, **options)


@pytest.fixture(scope="module")
def banded():
    return tent("sqrt(2)", quantity=["variance", "density"])


def _cases():
    for case in VALUES:
        for entry in case["values"] if case["class"] in ("ergodic", "slow") else ():
            yield case, entry


@pytest.mark.long
@pytest.mark.parametrize(("case", "entry"), list(_cases()))
def test_the_known_values_are_inside(case, entry):
    result = dyncert.certify(
        case["map"],
        *[entry["observable"]] if "observable" in entry else [],
        parameters=case.get("parameters", {}),
        quantity=entry["quantity"],
    )
    assert result.tolerance_met
    assert holds(result[entry["quantity"]], entry["value"])
    assert result.hypotheses.proved == {"ergodic": "ergodic", "slow": "mixing"}[case["class"]]


def test_an_ergodic_map_is_never_said_to_mix(banded):
    assert holds(banded.variance, "0.00003610632405083703795835510180")
    claimed = banded.hypotheses.to_json()
    assert (claimed["proved"], claimed["n"], claimed["rho"]) == ("ergodic", None, None)
    words = banded.hypotheses.words
    said = " ".join([*words.summary, *words.setting, *words.argument])
    assert "ergodic" in said
    assert "mixing" not in said
    assert "Billingsley" in words.references[0]
    assert pickle.loads(pickle.dumps(banded)).hypotheses == banded.hypotheses


def test_the_a_priori_bound_refuses_an_ergodic_map():
    with pytest.raises(dyncert.HypothesisError, match=r"a priori.*only proved ergodic"):
        tent("sqrt(2)", bound="a-priori")


@pytest.mark.parametrize(
    ("options", "used"),
    [
        ({}, "covering"),
        ({"cells": 64}, "gns"),
        ({"certifier": "covering", "cells": 64}, "covering"),
    ],
)
def test_the_automatic_choice_suits_the_discretisation(options, used):
    result = dyncert.certify("lanford", **options)
    assert (result.method["certifier"], result.hypotheses.proved) == (used, "mixing")
    assert 0 < result.hypotheses.rho < 1
    assert holds(result.variance, reference("lanford", "variance", "x^2"))


def test_two_components_are_named():
    with pytest.raises(dyncert.HypothesisError, match=r"\[0, 0.5\] and \[0.5, 1\].*one part"):
        dyncert.certify(HALVES)


def test_an_induced_map_is_refused_by_name():
    with pytest.raises(dyncert.HypothesisError, match="expanding maps only"):
        dyncert.certify("lsv", certifier="covering")


@pytest.mark.parametrize("slope", ["1.42", pytest.param("1.4143", marks=pytest.mark.long)])
def test_bands_that_barely_overlap_mix(slope):
    result = tent(slope, quantity="lyapunov")
    assert result.hypotheses.proved == "mixing"
    assert float(result.lyapunov.lower) == pytest.approx(math.log(float(slope)), abs=1e-10)


@pytest.mark.long
@pytest.mark.parametrize("step", range(1, 21))
def test_every_tent_has_its_exponent(step):
    slope = 1 + Fraction(step, 20)
    result = tent(slope, quantity="lyapunov")
    assert result.tolerance_met
    assert float(result.lyapunov.lower) == pytest.approx(math.log(slope), abs=1e-10)
    assert result.hypotheses.proved == ("mixing" if slope**2 > 2 else "ergodic")


@attrs.frozen
class Spoilt(CoverCertifier):
    changes: dict

    def cover(self, operator):
        return attrs.evolve(Covering().cover(operator), **self.changes)


@pytest.mark.parametrize("changes", [{"mass": 1}, {"averaged": False}, {"steps": 1}])
def test_the_conformance_kit_catches_a_false_cover(changes):
    (check,) = (each for each in checks(Spoilt(changes)) if each.name == "cover_is_not_overstated")
    with pytest.raises(ConformanceError, match="common mass"):
        check()


def test_the_conformance_kit_passes_the_cover():
    found = checks("covering", "certifier")
    assert "cover_is_not_overstated" in [check.name for check in found]
    for check in found:
        check()
