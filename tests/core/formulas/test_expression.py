"""Formulas as Python values."""

import pickle

import pytest

from dyncert import HypothesisError, InputError, certify, cos, sin, sqrt
from dyncert.core.formulas.expression import X, exact


def test_a_constant_is_compared_with_a_number_by_its_value():
    assert (sqrt(4) == 2, sqrt(2) == 1, sqrt(4) != 2) == (True, False, False)
    assert (bool(sqrt(4) - 2), bool(sqrt(2))) == (False, True)


def test_a_comparison_is_never_guessed():
    with pytest.raises(HypothesisError, match="could not be proved equal"):
        _ = sin(1) ** 2 + cos(1) ** 2 == 1
    with pytest.raises(InputError, match="has been rounded"):
        _ = exact("1/3") == 1 / 3
    with pytest.raises(InputError, match="cannot branch"):
        _ = X == 0


def test_equal_formulas_are_compared_without_walking_them():
    def orbit(length):
        point = sqrt(2)
        for _ in range(length):
            point = point + sin(point)
        return point

    assert orbit(5000) == orbit(5000) != orbit(4999)
    assert pickle.loads(pickle.dumps(orbit(40))) == orbit(40)


def test_an_exponent_that_is_whole_needs_no_positive_base():
    assert "1/12" in certify("doubling", "(x - 1/2)^sqrt(4)", quantity="mean").mean


@pytest.mark.parametrize("written", ["1/3", "-2", "1 + pi", "2*pi", "pi^2", "0.3", "7", "sqrt(2)"])
def test_a_number_keeps_its_meaning_inside_an_f_string(written):
    p = exact(written)
    assert exact(f"x^{p} + {p}^2 - 1/{p} - {p}") == X**p + p**2 - 1 / p - p
    assert f"{p!s}" == written
    assert f"{p}" == (written if written in ("0.3", "7", "sqrt(2)") else f"({written})")
