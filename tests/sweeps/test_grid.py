from fractions import Fraction
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dyncert import InputError
from dyncert.sweeps.grid import Grid, spelling


def values(given):
    return [point["a"] for point in Grid.of({"a": given})]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0:0.3:0.1", ["0", "0.1", "0.2", "0.3"]),
        (" 1 : 2 : 1/3 ", ["1", "4/3", "5/3", "2"]),
        ("1:-1:-1", ["1", "0", "-1"]),
        ("0:1:0.4", ["0", "0.4", "0.8"]),
        ("2:2:1", ["2"]),
        ("5/2, 2.50, 25e-1, sqrt(4), 1/8", ["2.5", "2", "0.125"]),
        ("(1+sqrt(5))/2", ["(1 + sqrt(5))/2"]),
        (range(2, 4), ["2", "3"]),
        ([Fraction(1, 3), "0.1", 0.5], ["1/3", "0.1", "0.5"]),
        (3, ["3"]),
    ],
)
def test_values_are_exact_and_spelt_one_way(given, expected):
    assert values(given) == expected


def test_a_long_range_does_not_drift():
    found = values("2.5:8:0.01")
    assert (len(found), found[1], found[50], found[-1]) == (551, "2.51", "3", "8")


def test_a_range_may_be_irrational_and_its_spellings_read_back():
    found = values("pi:2*pi:pi/4")
    assert len(found) == 5
    assert [spelling(text) for text in found] == found


def test_axes_are_combined():
    grid = Grid.of({"b": "1,2", "a": "3:5:1"})
    assert ["".join(point.values()) for point in grid] == ["13", "14", "15", "23", "24", "25"]


@given(st.fractions())
def test_a_spelling_is_the_number(number):
    assert Fraction(spelling(number)) == number


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("1:2", "START:STOP:STEP"),
        ("1:2:", "START:STOP:STEP"),
        ("2,5:8:0,1", "START:STOP:STEP"),
        ("1:2:0", "step is 0"),
        ("2:1:1", "Change its sign"),
        ("0:1:1e-6", "at most 1000000"),
        ("0:1e300:1e-300", "at most 1000000"),
        (count(), "at most 1000000"),
        ("1,,2", "missing"),
        ([], "no values"),
        ([1 / 3], "float"),
        ("x", "depends on x"),
        ("sqrt(-1)", "real"),
    ],
)
def test_bad_values_are_named(given, message):
    with pytest.raises(InputError, match=message):
        values(given)


def test_the_limit_is_on_all_combinations():
    with pytest.raises(InputError, match="at most"):
        Grid.of({"a": "1:2000:1", "b": "1:2000:1"})


@pytest.mark.parametrize("text", ["0", "-0", "-0.0", "-0.5", "2.50", "02", "10", "1.", "0.001"])
def test_a_decimal_is_spelt_as_its_value_is(text):
    assert spelling(text) == spelling(Fraction(text))
