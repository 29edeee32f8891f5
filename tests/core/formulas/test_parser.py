import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import dyncert
from dyncert import InputError
from dyncert.core.formulas.expression import Expression, X, number
from dyncert.core.formulas.parser import parameter_names, parse, parse_branch
from dyncert.core.formulas.points import preimage
from dyncert.core.formulas.printing import text
from dyncert.core.formulas.search import approximate

POINTS = [0.1, 0.37, 0.8]


def values(formula):
    return approximate(formula, np.array(POINTS)).tolist()


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        ("2x + x(1-x)/2", lambda x: 2 * x + x * (1 - x) / 2),
        ("x**2 - x^3", lambda x: x**2 - x**3),
        ("x²(1−x)", lambda x: x * x * (1 - x)),
        ("x^2(1-x)", lambda x: x * x * (1 - x)),
        ("x⁻¹²", lambda x: x**-12),
        ("x^2.5", lambda x: x**2.5),
        ("-x^2", lambda x: -(x**2)),
        ("2^-x", lambda x: 2**-x),
        ("2^3^x", lambda x: 2 ** (3**x)),
        ("2^(3)x", lambda x: 8 * x),
        ("1/2*x", lambda x: x / 2),
        ("1/2/x", lambda x: 0.5 / x),
        ("1-x-x-1-x-2-x+x-3", lambda x: -5 - 3 * x),
        ("x/2/3*x/5/x*7/x*x/11", lambda x: 7 * x / 330),
        ("2*-x - -1", lambda x: 1 - 2 * x),
        ("½x", lambda x: x / 2),
        ("cos(2πx)·3 ÷ 4 × 2", lambda x: 1.5 * math.cos(2 * math.pi * x)),
        ("2 pi x", lambda x: 2 * math.pi * x),
        ("LN(X) + Sin(PI*x)", lambda x: math.log(x) + math.sin(math.pi * x)),
        ("np.sin(np.pi*x)", lambda x: math.sin(math.pi * x)),
        ("sin(x)^2 tan(x)", lambda x: math.sin(x) ** 2 * math.tan(x)),
        (
            "sinh(x) + 2cosh(x) + 4tanh(x)",
            lambda x: math.sinh(x) + 2 * math.cosh(x) + 4 * math.tanh(x),
        ),
        ("(1+√5)/2*x", lambda x: (1 + 5**0.5) / 2 * x),
        ("√x/2", lambda x: x**0.5 / 2),
        ("e^x", math.exp),
        ("2e - x", lambda x: 2 * math.e - x),
        ("2e-3x", lambda x: 0.002 * x),
        ("min(x, 1-x) + 3max(x, 1/2)", lambda x: min(x, 1 - x) + 3 * max(x, 0.5)),
        ("1 - 2|x - 1/2|", lambda x: 1 - 2 * abs(x - 0.5)),
        ("||x - 1| - 1/2| + |x|", lambda x: abs(abs(x - 1) - 0.5) + x),
        ("indicator(0,1/3)", lambda x: x < 1 / 3),
        ("T(x) = 3x", lambda x: 3 * x),
        ("x ↦ 3x", lambda x: 3 * x),
        ("\u00a0x\t+\n1\u200b", lambda x: x + 1),
    ],
)
def test_a_formula_means_what_it_says(written, meaning):
    expected = pytest.approx([float(meaning(x)) for x in POINTS], rel=1e-13)
    assert values(parse(written)) == expected
    assert values(parse(text(parse(written)))) == expected


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("0.3", Fraction(3, 10)),
        ("17/5", Fraction(17, 5)),
        ("1e-3", Fraction(1, 1000)),
        ("1E+3", 1000),
        (".5 + 5.", Fraction(11, 2)),
        ("−1e−400", Fraction(-1, 10**400)),
        ("0." + "3" * 6000, Fraction(10**6000 // 3, 10**6000)),
    ],
    ids=lambda given: given[:12] if isinstance(given, str) else "",
)
def test_numbers_are_exact(written, value):
    assert parse(written).rational == value
    assert parse(text(number(value))).rational == value


@pytest.mark.parametrize("closing", ["mod 1", "(mod 1)", "% 1", "%1", "MOD 1", "mod1", "mod 1.0"])
def test_a_closing_mod_applies_to_the_whole_formula(closing):
    assert parse_branch(f"2x + x/2 {closing}") == (parse("2*x + x/2"), number(1))
    assert parse_branch("2x") == (2 * X, None)


@pytest.mark.parametrize(
    ("written", "culprit", "words"),
    [
        ("1/2x", "x", "ambiguous"),
        ("x/2pi", "pi", "ambiguous"),
        ("x/2(1-x)", "(1", "ambiguous"),
        ("2^3x", "x", "ambiguous"),
        ("e^2(x+1)", "(", "ambiguous"),
        ("x^pi(1-x)", "(", "ambiguous"),
        ("√2x", "x", "ambiguous"),
        ("|x|pi|x|", "pi", "ambiguous"),
        ("sin x", "x", "ambiguous"),
        ("sin^2(x)", "^", "sin(x)^2"),
        ("indicator(0, 1)(x)", "(x", "already a function"),
        ("2,5*x", ",", "decimal comma"),
        ("1 + sin(0,5*x)", "sin", "decimal comma"),
        ("min(x, 0,5)", "min", "decimal comma"),
        ("2 1/2", "1", "operator missing"),
        ("2½", "½", "operator missing"),
        ("1.2.3", ".3", "Unexpected"),
        ("2*sinn(x)", "sinn", "Did you mean sin?"),
        ("cos(2*pix)", "pix", "Did you mean pi*x?"),
        ("1 + sinx", "sinx", "Did you mean sin(x)?"),
        ("1 + a*x", "a", "--param a=VALUE"),
        ("2*(x + 1", "(", "never closed"),
        ("2*x)", ")", "Unexpected"),
        ("2*/x", "/", "Unexpected"),
        ("2*[x]", "[", "round brackets"),
        ("2*х", "х", "cyrillic"),
        ("__import__('os')", "_", "Unexpected"),
        ("3*x mod -2", "-2", "positive number"),
        ("(2*x mod 1)/2", "mod", "whole formula"),
        ("2*x mod 1 + x", "+", "whole formula"),
        ("x + 1/0*0", "/", "Division by zero"),
        ("x + 0/(pi - pi)", "/", "not a finite real"),
        ("x + 0*log(0)", "log", "not a finite real"),
        ("x + 0*sqrt(-1)", "sqrt", "not a finite real"),
        ("x + 0*tan(pi/2)", "tan", "not a finite real"),
        ("x + (-8)^(1/3)*0", "^", "not a finite real"),
        ("x + 0*(-2)^x", "^", "not a finite real"),
        ("indicator(1, 0)", "indicator", "wrong order"),
        ("indicator(x, 1)", "indicator", "depends on x"),
    ],
)
def test_a_fault_is_named_and_pointed_at(written, culprit, words):
    with pytest.raises(InputError) as caught:
        parse_branch(written)
    message, shown, caret = str(caught.value).split("\n")
    assert words in message
    assert f"character {written.index(culprit) + 1} " in message
    assert shown[caret.index("^") :].startswith(culprit)


def test_the_caret_follows_a_long_formula_and_control_characters_are_not_echoed():
    with pytest.raises(InputError) as caught:
        parse("x + " * 500 + "? \x1b[2J" + " + x" * 500)
    _, shown, caret = str(caught.value).split("\n")
    assert shown[caret.index("^")] == "?"
    assert len(shown) < 80
    assert "\x1b" not in shown


@pytest.mark.parametrize("written", ["", " ", "x +", "2*x mod 1"])
def test_an_incomplete_formula_or_a_misplaced_mod_is_refused(written):
    with pytest.raises(InputError, match=r"empty|missing|Only a map"):
        parse(written)


@pytest.mark.parametrize(
    "written",
    [
        "9^9^9^9",
        "pi^pi^pi^pi",
        "exp(exp(30))",
        "exp(-1e30)",
        "1e999999999",
        "1e-" + "9" * 9000,
        "9" * 50_000,
        "x^10001",
        "x" + "⁹" * 5000,
        "x^(pi*1e9)",
        "(9^9999)^9999",
        "9^9999*9^9999*9^9999*9^9999",
        "9^9999/7^9999*0 + " * 5000 + "x",
        "(" * 5000 + "x" + ")" * 5000,
        "x^" * 5000 + "x",
        "√" * 5000 + "x",
        "min(x/2, " * 40 + "x" + ")" * 40,
        "sin(" * 45 + "x" + ")*x*x*x + x + x + x" * 45,
        "x+" * 60_000 + "x",
    ],
    ids=lambda written: written[:20],
)
def test_the_limits_are_stated(written):
    with pytest.raises(InputError, match="limit is"):
        parse(written)


def test_long_formulas_within_the_limits_are_read():
    total = parse(" + ".join(f"x/{k}" for k in range(1, 3001)))
    assert values(total) == pytest.approx([x * sum(1 / k for k in range(1, 3001)) for x in POINTS])
    assert pickle.loads(pickle.dumps(total)) == total
    assert parse("-" * 5000 + "x") == X
    assert values(parse("1 + x*(" * 49 + "x" + ")" * 49))[0] == pytest.approx(1 / 0.9)


def test_parameters_match_in_any_case_unless_both_cases_are_used():
    assert parameter_names("a*sin(pi*X) + βx + a + K_1 mod 1") == ("a", "β", "K_1")
    assert parse("A + γ", {"a": "1/3", "Gamma": 1}).rational == Fraction(4, 3)
    assert parse("K - k", {"k": 1, "K": 3}).rational == 2
    with pytest.raises(InputError, match="Unknown name 'K'"):
        parse("K - k", {"k": 1})


def test_a_parameter_is_a_value_not_text_to_paste_in():
    assert parse("a^2", {"a": "-1 - 2"}).rational == 9


@pytest.mark.parametrize(
    "written",
    [
        "2*x + x*(1 - x)/2",
        "3.0001*x - 0.3",
        "sqrt(x)/(2*pi)",
        "x^(5/2) - (x + 1)^(-1)",
        "-(x + 1)",
        "(-x)^2",
        "indicator(0, 1/3) + indicator(-1, 0) + indicator(1 - pi, -sqrt(2) + 2)",
    ],
)
def test_printing_is_as_a_person_would_write(written):
    assert text(parse(written)) == written


def test_printing_of_what_only_python_or_the_core_builds():
    assert text(Expression("nonnegative", (X + 1,)) ** 3) == "(x + 1)^3"
    assert text(preimage(X + X**3, number(0), number(1), Fraction(1), number(1)), True).startswith(
        "≈0.68"
    )
    deep = sum(dyncert.sin(k * X) for k in range(1, 2000))
    assert values(parse(text(deep))) == pytest.approx(values(deep))
    shared = X
    for _ in range(60):
        shared = shared * (1 - shared)
    assert text(shared).endswith("…")
