import math
import pickle
from decimal import Decimal
from fractions import Fraction

import attrs
import numpy as np
import pytest
from references import holds, reference

import dyncert
from dyncert import Branch, InputError, Piece, parameter
from dyncert.inputs.resolve import (
    Origin,
    origin,
    parameter_names,
    resolve_certifier,
    resolve_discretization,
    resolve_map,
    resolve_observable,
    resolve_problem,
)
from dyncert.maps.named import Lanford
from dyncert.plugins.gns import GNS


@attrs.frozen
class Linear(dyncert.PiecewiseMap):
    tol = parameter(help="A slope with the name of an option.")

    def branches(self):
        yield Branch(0, 1, lambda x: self.tol * x, mod_one=True)


@pytest.mark.parametrize(
    ("name", "parameters", "branches"),
    [
        ("Lanford", {}, [(0, 1, "2*x + 1/2*x*(1-x)", True)]),
        (" DOUBLING ", {}, [(0, 1, "2*x", True)]),
        ("tent", {"Slope": "1.8"}, [(0, 0.5, "1.8*x"), (0.5, 1, "1.8*(1-x)")]),
        ("beta", {"β": "-pi", "shift": "0.3"}, [(0, 1, "-pi*x + 0.3", True)]),
        ("klages", {"a": 5}, [(0, 0.5, "5*x", True), (0.5, 1, "5*x + 1 - 5", True)]),
    ],
)
def test_the_named_maps(name, parameters, branches):
    found = resolve_map(name, parameters)
    assert list(found.branches()) == [Branch(*branch) for branch in branches]
    assert pickle.loads(pickle.dumps(found)) == found


def test_each_kind_of_spec_and_its_origin():
    named = Origin("lanford", True, {"c": "1/4"}, "dyncert", False)
    for spec in ("lanford", Lanford, Lanford(c=1)):
        assert origin(resolve_map(spec, {"c": 0.25})) == named
    assert origin(resolve_map("a*x  mod 1", {"a": 3})) == Origin(
        "a*x mod 1", False, {"a": "3"}, None, False
    )
    assert origin(resolve_map(lambda x: 1 - abs(2 * x - 1))).name == "1 - abs(2*x - 1)"
    assert origin(resolve_map(Linear, {"tol": 3})) == Origin(
        "Linear", False, {"tol": "3"}, None, True
    )
    assert origin(resolve_observable("LOG_SLOPE")).name == "log-slope"
    assert origin(resolve_discretization("Ulam")).registered
    assert origin(resolve_certifier(GNS)).registered
    assert not origin(GNS(cells=64)).registered


def test_the_map_and_the_observables_share_parameters():
    lanford, (first, second) = resolve_problem("lanford", ["c*x", "k"], {"k": 3})
    assert first.pieces(lanford) == [Piece(0, 1, "1/2*x")]
    assert second.pieces(lanford) == [Piece(0, 1, 3)]
    assert parameter_names("beta", ["k*x + beta"]) == ("beta", "shift", "k")


@pytest.mark.parametrize(
    ("spec", "parameters", "words"),
    [
        ("lanfrod", {}, "Did you mean lanford?"),
        ("lanfrod", {"c": 1}, "Did you mean lanford?"),
        ("tent", {"slop": 2}, "Did you mean slope?"),
        ("doubling", {"a": 2}, "Their parameters: none"),
        ("ax mod 1", {"a": 2}, "Write a*x"),
        ("a*x mod 1", {}, "--param a=VALUE"),
        ("e*x mod 1", {"e": 3}, "cannot name a parameter"),
        ("lanford", {"c": 0, "C": 1}, "given twice"),
        ("lanford", {"c": "x"}, "depends on x"),
        ("lanford", {"c": "0,3"}, "decimal comma"),
        ("lanford", {"c": 2}, "c must be above -2 and below 2, not 2"),
        ("tent", {"slope": "2.0001"}, "slope must be above 0 and at most 2"),
        ("tent", {"slope": 0}, "slope must be above 0"),
        ("klages", {"a": "-pi"}, "a must be above 0"),
        (Linear, {}, "--param tol=VALUE"),
        (dyncert.PiecewiseMap, {}, "does not define branches"),
        (GNS, {}, "dyncert.PiecewiseMap; not GNS"),
        (None, {}, "not NoneType"),
    ],
)
def test_a_wrong_name_or_parameter_says_what_to_do(spec, parameters, words):
    with pytest.raises(InputError) as caught:
        resolve_map(spec, parameters)
    assert words in str(caught.value)


def test_a_parameter_outside_an_attrs_class_is_explained():
    class Bare(dyncert.PiecewiseMap):
        a = parameter(2, "The slope.")
        branches = list

    with pytest.raises(InputError, match=r"needs @attrs\.frozen"):
        resolve_map(Bare)


@pytest.mark.parametrize(
    ("given", "value"),
    [
        (0.5, Fraction(1, 2)),
        (np.float64(-0.375), Fraction(-3, 8)),
        (np.int64(1), 1),
        ("0.1", Fraction(1, 10)),
        (0.1, Fraction(1, 10)),
        (np.float64(1e-7), Fraction(1, 10**7)),
        (2.0**-20, Fraction(1, 2**20)),
        (Decimal("0.1"), Fraction(1, 10)),
        (Fraction(1, 3), Fraction(1, 3)),
    ],
)
def test_a_number_that_is_what_it_prints_as_is_accepted(given, value):
    assert Lanford(c=given).c.rational == value


@pytest.mark.parametrize("given", [0.1 + 0.2, 1 / 3, np.float64(math.pi / 4), math.nan, math.inf])
@pytest.mark.parametrize(
    "use",
    [
        lambda given: Lanford(c=given),
        lambda given: resolve_map("lanford", {"c": given}),
        lambda given: Branch(0, given, "x"),
        lambda given: resolve_observable(lambda x: given * x),
        lambda given: resolve_observable(lambda x: x**given),
        lambda given: dyncert.indicator(0, given),
    ],
)
def test_an_inexact_float_is_refused_wherever_it_appears(use, given):
    with pytest.raises(InputError, match=r"has been rounded|not a finite"):
        use(given)


@pytest.mark.parametrize("function", [math.sin, round, np.rint])
def test_a_function_that_cannot_be_traced_is_refused(function):
    with pytest.raises(InputError):
        resolve_observable(function)


def test_jump_is_the_integer_part_of_the_lift():
    klages, (jump,) = resolve_problem("klages", ["jump"], {"a": 4})
    assert jump.pieces(klages) == [
        Piece(Fraction(k, 4), Fraction(k + 1, 4), step) for k, step in enumerate([0, 1, -1, 0])
    ]
    with pytest.raises(InputError, match="has none"):
        jump.pieces(resolve_map("tent"))


class Centred(dyncert.PiecewiseMap):
    domain = ("-1/2", "1/2")

    def branches(self):
        yield Branch(*self.domain, "3*x", mod_one=True)


class Stretched(dyncert.PiecewiseMap):
    """Lanford's map in the coordinate 2x − 1, cut where its lift is 1."""

    domain = (-1, 1)

    def branches(self):
        cut, lift = "4 - sqrt(17)", "2*x + 1 + (1 - x^2)/4"
        return [Branch(-1, cut, lift), Branch(cut, 1, f"{lift} - 2")]


def test_the_derived_observables_follow_the_maps_coordinates():
    assert resolve_observable("jump").pieces(Centred()) == [
        Piece("-1/2", "-1/6", -1),
        Piece("-1/6", "1/6", 0),
        Piece("1/6", "1/2", 1),
    ]
    mean = dyncert.certify(Stretched(), "log-slope", quantity="mean", cells=4096).mean
    assert holds(mean, reference("lanford", "lyapunov"))
    assert mean.upper - mean.lower < Fraction(1, 100)
