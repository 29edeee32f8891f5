"""Functions, SymPy expressions, lists of branches, and classes whose strings use parameters."""

import functools
import math

# ruff: noqa: E501
import random

import attrs
import numpy as np
import pytest
import sympy as sp

import dyncert
from dyncert import Branch, InputError, Piece
from dyncert.core.formulas.expression import exact, trace
from dyncert.core.formulas.search import approximate
from dyncert.inputs.reading import read
from dyncert.inputs.resolve import resolve_map, resolve_observable

x, a = sp.symbols("x a")
POINTS = np.array([0.1371, 0.4113, 0.6319, 0.9127])


def listed(map):
    return [(str(b.left), str(b.right), str(b.formula), b.mod_one) for b in map.branches()]


TENT = [("0", "1/2", "2*x", False), ("1/2", "1", "2 - 2*x", False)]


@pytest.mark.parametrize(
    "tent",
    [
        lambda x: np.where(x < 0.5, 2 * x, 2 - 2 * x),
        lambda x: np.where((x >= 0) & ~(x > 0.5), 2 * x, 2 - 2 * x),
        lambda x: 2 * x if x < 0.5 else 2 - 2 * x,
        lambda x: 2 * x if 0 <= x < 0.5 else 2 - 2 * x,
        lambda x: min(2 * x, 2 - 2 * x),
        lambda x: np.piecewise(x, [x < 0.5], [lambda t: 2 * t, lambda t: 2 - 2 * t]),
        lambda x: np.select([x < 0.5, x <= 1], [2 * x, 2 - 2 * x]),
        lambda x: 2 * x * (x < 0.5) + (2 - 2 * x) * (x >= 0.5),
        sp.Piecewise((2 * x, (x >= 0) & (x < 0.5)), (2 - 2 * x, x <= 1)),
        [Branch(0, 0.5, 2 * x), Branch(0.5, 1, "2 - 2x")],
    ],
)
def test_cases_become_branches(tent):
    assert listed(resolve_map(tent)) == TENT


@pytest.mark.parametrize(
    "lift",
    [
        lambda x: 2.1 * x % 1,
        lambda x: 0 if x == 0 else 2.1 * x % 1,
        lambda x: np.mod(np.float64(2.1) * x, 1.0),
        lambda x: 2.1 * x - math.floor(2.1 * x),
        sp.Mod(sp.Rational(21, 10) * x, 1),
        sp.frac(2.1 * sp.Symbol("theta")),
    ],
)
def test_a_remainder_is_a_lift(lift):
    assert listed(resolve_map(lift)) == [("0", "1", "2.1*x", True)]


@pytest.mark.parametrize(
    "function",
    [
        *(getattr(np, name) for name in ["arcsin", "arccos", "arctan", "tanh", "log2", "log1p", "cbrt", "square", "reciprocal"]),
        lambda x: np.minimum(x, 0.3) + np.maximum(x, 0.7) + np.clip(x, 0.2, 0.5) + np.sign(x - 0.5),
        lambda x: np.floor(3 * x) + np.ceil(5 * x) + 7 * x // 2 + np.fmod(-5 * x, 2) + np.trunc(-3 * x),
        lambda x: np.heaviside(x - 0.5, 1) + np.power(x, 1.5) + np.hypot(x, 1) + np.abs(x - 0.5),
        lambda x: np.where((x < 0.25) != (x < 0.75), x, 0) + (3 if np.floor(2 * x) == np.floor(x) else 5),
        lambda x: np.where((x > 0.2) * (x < 0.7), 1, 0) + np.where((x > 0.2) ^ (x < 0.7), x, 0),
        lambda x: np.sum(np.array([0.1, 0.25]) * np.sin(np.arange(1, 3) * x)),
        lambda x: np.where(x < 0.5, np.where(x > 0.2, 1, 2), np.where(x * x > 0.5, 3, x)),
    ],
)  # fmt: skip
def test_numpy_means_what_it_means_on_floats(function):
    assert approximate(trace(function), POINTS) == pytest.approx(
        [float(function(t)) for t in POINTS]
    )


def test_a_function_that_never_ends_or_changes_its_mind_is_refused():
    def looping(x):
        while x > 1:
            x -= 1
        return x

    levels = iter(range(2, 99))
    with pytest.raises(InputError, match="too many cases"):
        trace(looping)
    with pytest.raises(InputError, match="same comparisons"):
        trace(lambda x: 1 if x * next(levels) < 1 else 0)


@pytest.mark.parametrize(
    ("given", "hint"),
    [(1 / 3, "1/3"), (2 * np.pi, "2*pi"), (-np.pi / 4, "-pi/4"), (0.1 + 0.2, "0.3"), (np.e, "e"),
     (1 / (2 * np.pi), "1/(2*pi)"), (2**-0.5, "sqrt(2)/2"), ((1 + 5**0.5) / 2, "(1 + sqrt(5))/2")],
)  # fmt: skip
def test_a_long_float_is_refused_with_its_exact_spelling(given, hint):
    with pytest.raises(InputError) as caught:
        exact(given)
    assert f'the string "{hint}"' in str(caught.value)


def test_a_float_of_unknown_origin_is_not_offered_as_a_decimal():
    with pytest.raises(InputError) as caught:
        exact(math.sin(1))
    assert '"0.84' not in str(caught.value)


def test_sympy_symbols_are_parameters_and_nothing_of_it_is_guessed():
    assert listed(resolve_map(sp.Mod(a * x, 1), {"a": sp.sqrt(5)}))[0][2] == "sqrt(5)*x"
    for wrong in (x / 3.0, sp.gamma(x), sp.Function("sin")(x), sp.I * x, a * x, sp.N(sp.pi, 5) * x):
        with pytest.raises(InputError):
            resolve_observable(wrong)


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice([x, x, x, a, sp.pi, sp.Rational(rng.randint(-9, 9), rng.randint(1, 7))])
    u, v = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    cut, order = (
        sp.Rational(rng.randint(1, 9), 10),
        sp.Rational(rng.randint(-5, 5), rng.randint(1, 3)),
    )
    return rng.choice([
        lambda: u + v, lambda: u - v, lambda: u * v, lambda: u * v, lambda: u / (2 + v**2), lambda: sp.sin(u) ** 2,
        lambda: sp.cos(u) * v, lambda: sp.exp(sp.sin(u)), lambda: sp.log(1 + u**2), lambda: sp.atan(u),
        lambda: sp.Abs(u, evaluate=False), lambda: (1 + u**2) ** order, lambda: 2 ** sp.cos(u) * v, lambda: sp.tanh(u),
        lambda: sp.floor(u + x), lambda: sp.Mod(u + x, 2, evaluate=False), lambda: sp.Min(u, x, evaluate=False),
        lambda: sp.Piecewise((u, x < cut), (v, True)), lambda: sp.asin(x / 2) * u,
        lambda: sp.Piecewise((u, (x > cut / 2) & (x <= cut)), (v, True)),
    ])()  # fmt: skip


@pytest.mark.parametrize("count", [15, pytest.param(300, marks=pytest.mark.long)])
def test_a_formula_printed_by_sympy_reads_back_as_the_same_function(count):
    rng, values = random.Random(count), {"a": exact("7/10")}
    for _ in range(count):
        formula = random_formula(rng, 3)
        truth = [float(formula.subs({x: point, a: sp.Rational(7, 10)})) for point in POINTS]
        texts = [sp.latex(formula), str(formula)]
        if not formula.has(sp.Mod):
            texts.append(sp.pycode(formula))
        if not formula.has(sp.Piecewise):
            texts.append(sp.mathematica_code(formula))
        for text in texts:
            found = read(text, values, is_map=False).formula
            assert approximate(found, POINTS) == pytest.approx(truth, abs=1e-9), text
        found = dyncert.core.formulas.foreign.from_sympy(formula + x, values)
        assert approximate(found, POINTS) == pytest.approx(truth + POINTS, abs=1e-9)


@attrs.frozen
class Base(dyncert.PiecewiseMap):
    b: object = dyncert.parameter(3)

    def branches(self):
        for k in range(self.b):
            yield Branch(f"{k}/b", (k + 1) / self.b, f"b*x - {k}")


@attrs.frozen
class Derived(Base):
    def branches(self):
        return list(super().branches())[::-1]


@attrs.frozen
class Power(dyncert.Observable):
    p: object = dyncert.parameter("1/3")

    def pieces(self, map):
        return [Piece(0, "p", "x^p")]


def test_strings_see_the_parameters_of_their_class_and_whole_ones_count():
    assert listed(Derived(2)) == [("1/2", "1", "2*x - 1", False), ("0", "1/2", "2*x", False)]
    assert Power().pieces(Base()) == [Piece(0, "1/3", "x^(1/3)")]
    with pytest.raises(InputError, match="whole number, not 5/2"):
        listed(Base("5/2"))
    with pytest.raises(InputError, match="Unknown name 'b'"):
        Branch(0, 1, "b*x")


def forgiving(x):
    try:
        return math.sqrt(x - 0.5)
    except ValueError:
        return 0


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 1 if math.floor(3 * x) in {0, 2} else 0,
        lambda x: {0: 5}.get(math.floor(3 * x), 0),
        lambda x: np.sum(np.floor(3 * x) == np.array([0, 2])),
        lambda x: np.greater(x, 0.25) + np.greater(x, 0.5),
        functools.lru_cache(None)(lambda x: 1 if x < 0.25 else 0),
        forgiving,
    ],
)
def test_a_function_that_treats_the_exact_x_otherwise_is_refused_every_time(function):
    for _ in range(2):
        with pytest.raises(dyncert.InputError):
            dyncert.Piece(0, 1, function)


def test_piecewise_passes_its_arguments_on():
    def function(x):
        return np.piecewise(x, [x < 0.5], [lambda t, a=1: a * t, 0], a=3)

    assert "3/8" in dyncert.certify("doubling", function, quantity="mean", digits=3).mean
