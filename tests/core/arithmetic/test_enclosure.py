"""Enclosures as numbers."""

# ruff: noqa: E501, SIM300
import math
import operator
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, ctx

import dyncert
from dyncert import Enclosure, InputError
from dyncert.core.arithmetic import outward


def between(lower, upper):
    return Enclosure(
        *(end if end in (math.inf, -math.inf) else Fraction(end) for end in (lower, upper))
    )


THIRD = between("0." + "3" * 60, "0." + "3" * 59 + "4")
OPERATIONS = [
    *((f, f) for f in (operator.add, operator.sub, operator.mul, operator.truediv)),
    (lambda x, y: abs(x) ** y, lambda x, y: abs(x) ** y),
    (lambda x, y: x**3 - y**-2, lambda x, y: x**3 - y**-2),
    (lambda x, y: np.exp(-x), lambda x, y: mpmath.exp(-x)),
    (lambda x, y: np.log(x**2) + np.sqrt(abs(y)), lambda x, y: mpmath.log(x**2) + mpmath.sqrt(abs(y))),
]  # fmt: skip


@pytest.mark.parametrize("count", [15, pytest.param(300, marks=pytest.mark.long)])
@pytest.mark.parametrize(("ours", "theirs"), OPERATIONS)
def test_the_result_at_each_corner_is_inside_and_little_else(ours, theirs, count):
    rng = random.Random(count)
    for _ in range(count):
        unit = Fraction(1, 10 ** rng.choice([3, 12, 70]))
        starts = [
            rng.choice([-1, 1]) * rng.randrange(int(1 / unit) // 10, int(5 / unit)) for _ in "xy"
        ]
        x, y = (Enclosure(k * unit, (k + rng.randint(1, 9)) * unit) for k in starts)
        found = ours(x, y)
        with mpmath.workdps(150):
            exact = lambda end: mpmath.mpf(end.numerator) / end.denominator  # noqa: E731
            corners = [
                theirs(exact(p), exact(q)) for p in (x.lower, x.upper) for q in (y.lower, y.upper)
            ]
            slack = mpmath.mpf(10) ** -140
            assert (
                exact(found.lower) - slack
                <= min(corners)
                <= max(corners)
                <= exact(found.upper) + slack
            )
            if abs(abs(x.midpoint) - 1) > 0.02:
                assert exact(2 * found.radius) < 1.01 * (max(corners) - min(corners))
        found.decimals()


def test_other_numbers_mix_in_on_either_side():
    assert "1/6" in THIRD / 2
    assert (THIRD / 2).radius < 1e-60
    assert all("2/3" in found for found in (1 - THIRD, np.int64(2) * THIRD, Fraction(2, 9) / THIRD))
    assert "1/30" in THIRD * 0.1
    assert Fraction(0.1) / 3 in np.float64(0.1) * THIRD
    assert (dyncert.pi * THIRD).radius < 1e-59
    assert THIRD * dyncert.pi in THIRD * math.pi
    assert ["1" in found for found in np.array([3, 4]) * THIRD] == [True, False]
    assert between(2, 2) / 4 == between("0.5", "0.5")
    assert "1/3" in between(1, 1) / 3
    assert between(-1, 2) ** 2 == between(0, 4)


def test_infinite_ends_and_the_edges_of_domains():
    rate = between(1, math.inf)
    assert (1 / rate, -rate + 1, rate - rate) == (
        between(0, 1),
        between(-math.inf, 0),
        between(-math.inf, math.inf),
    )
    assert between(0, 1).log() == between(-math.inf, 0)
    assert between(0, 4).sqrt() == between(0, 2)
    assert between(-(10**9), 10**9).exp() == between(0, math.inf)
    assert between(10**9, 10**9).exp().lower > 10**400
    assert (rate > 0, f"{rate:.1f}", float(between(math.inf, math.inf))) == (
        True,
        "[1.0, inf]",
        math.inf,
    )
    assert between(-(10**400), math.inf).radius == math.inf
    assert not rate.to_arb().is_finite()
    for refused in (np.sqrt, np.log, lambda x: x**0.5):
        with pytest.raises(InputError, match="not proved"):
            refused(between("-0.1", 1))
    with pytest.raises(ZeroDivisionError):
        1 / between(0, 1)


def test_a_comparison_answers_only_what_is_proved():
    assert (THIRD < 0.34, THIRD > 0.34, 0.3 < THIRD, THIRD <= between(1, 2)) == (
        True,
        False,
        True,
        True,
    )
    assert (between(0, 1) <= 1, between(1, 2) < 1) == (True, False)
    for undecided in (
        lambda: THIRD < Fraction(1, 3),
        lambda: THIRD >= THIRD,
        lambda: between(0, 1) < 1,
    ):
        with pytest.raises(InputError, match="neither proved nor disproved"):
            undecided()


def test_formats_round_outward_and_conversions_keep_the_digits():
    assert [f"{THIRD:.3f}", f"{-THIRD:.3f}", f"{THIRD:.1e}", f"{THIRD:.0%}", f"{THIRD:f}"] == [
        "[0.333, 0.334]", "[-0.334, -0.333]", "[3.3e-1, 3.4e-1]", "[33%, 34%]", "[0.333333, 0.333334]",
    ]  # fmt: skip
    assert (f"{THIRD}", float(THIRD)) == (str(THIRD), 1 / 3)
    ball = THIRD.to_arb()
    with ctx.workprec(400):
        assert ball.contains(arb(1) / 3)
        assert ball.rad() < 1e-59


def test_a_function_of_a_point_holds_its_true_value_before_any_rounding():
    lower, upper = outward.sqrt((Fraction(2), Fraction(2)))
    assert lower**2 < 2 < upper**2
    lower, upper = outward.span(0.1)
    assert lower < Fraction(1, 10) < upper


def test_no_other_kind_of_number_rounds_an_enclosure_or_itself_on_the_way():
    import sympy

    three_to_four = Enclosure(Fraction(3), Fraction(4))
    near_one = Fraction(10**20 + 1, 10**20)
    assert near_one**4 in near_one**three_to_four
    third = np.longdouble(1) / 3
    assert 3 + Fraction(*third.as_integer_ratio()) in third + three_to_four
    assert math.floor(three_to_four / 10) == math.ceil(three_to_four / 10) - 1 == 0
    for unproved in (
        lambda: three_to_four > sympy.pi,
        lambda: three_to_four - sympy.sqrt(2),
        lambda: math.floor(three_to_four),
    ):
        with pytest.raises((dyncert.InputError, TypeError)):
            unproved()
    assert not (Enclosure(math.inf, math.inf) / Enclosure(math.inf, math.inf)).is_finite
