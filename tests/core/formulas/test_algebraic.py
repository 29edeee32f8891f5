"""The exact zero test proves identities of algebraic numbers, and nothing false."""

import random
from fractions import Fraction

import pytest

from dyncert.core.formulas.algebraic import algebraic_rational
from dyncert.core.formulas.expression import exact

BANDS = "2/3*(1 + (19+3*sqrt(33))^(1/3) + (19-3*sqrt(33))^(1/3))"
SEPTIC = "root(r^7 - 6*r^6 + 4*r^5 + 24*r^4 - 16*r^3 - 32*r^2 - 64*r - 128, 3.92, 3.93)"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sqrt(3 + 2*sqrt(2)) - sqrt(2)", 1),
        ("sqrt(3 - 2*sqrt(2)) - sqrt(2)", -1),
        ("(2 + sqrt(5))^(1/3) - (sqrt(5) - 2)^(1/3)", 1),
        ("sqrt(5 + 2*sqrt(6))/(sqrt(2) + sqrt(3))", 1),
        ("(1 + sqrt(2))^(-3/2)*sqrt(7 + 5*sqrt(2))", 1),
        (f"{BANDS} - root(r^3 - 2*r^2 - 4*r - 8, 3, 4)", 0),
        ("root(t^3 - sqrt(2)*t - 1, 1, 2)^2 - 1/root(t^3 - sqrt(2)*t - 1, 1, 2) - sqrt(2)", 0),
        ("sqrt(2*sin(pi/2))*sqrt(8)", 4),
        ("sqrt(3 - 2*sqrt(2)) + sqrt(2)", None),
        ("root(t^2 - 2, 1, 2) - root(t^2 - 2, -2, -1)", None),
        ("sqrt(2 + 1e-200) - sqrt(2)", None),
        ("pi - root(sin(t) - 1e-99, 3, 4)", None),
    ],
)
def test_a_constant_is_called_rational_only_if_it_is(text, expected):
    assert algebraic_rational(exact(text)) == expected


@pytest.mark.parametrize(("text", "steps"), [(BANDS, 3), (SEPTIC, 4)])
def test_a_critical_orbit_closes_at_its_parameter_and_not_beside_it(text, steps):
    for shift, expected in ((0, 0), (Fraction(1, 10**60), None)):
        r, x = exact(text) + shift, exact("1/2")
        for _ in range(steps):
            x = r * x * (1 - x)
        assert algebraic_rational(x - (1 - 1 / r)) == expected


def test_nested_roots_of_random_squares_keep_their_sign():
    generator = random.Random(1)
    for _ in range(20):
        a, b, n = generator.randint(-9, 9), generator.randint(1, 9), generator.choice([2, 3, 7])
        side = 1 if a > 0 or b * b * n > a * a else -1
        text = f"sqrt({a * a + b * b * n} + ({2 * a * b})*sqrt({n})) - ({side * b})*sqrt({n})"
        assert algebraic_rational(exact(text)) == side * a
