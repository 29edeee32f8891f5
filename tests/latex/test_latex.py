import re
import shutil
import subprocess
from fractions import Fraction

import attrs
import pytest

import dyncert
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.formulas.latex_text import escaped, grouped
from dyncert.core.formulas.parser import parse
from dyncert.core.formulas.typesetting import typeset
from dyncert.core.problem.statement import Named
from dyncert.latex import theorem

NASTY = r"\input{/dev/null} 50% a_b^c & #1 $x$ ~ <|> ?` ^^5c é γ₁² ≤ 漢 " + "w" * 300


@pytest.fixture(scope="module")
def result():
    quantities = ["variance", "lyapunov", "density", "covariance", "correlation"]
    return dyncert.certify("tent", "x", second="x^2", lag=3, quantity=quantities, cells=64)


def with_map(result, name, pieces):
    named = Named(name, False, {}, tuple(dyncert.Branch(*piece) for piece in pieces))
    return attrs.evolve(result, statement=attrs.evolve(result.statement, map=named))


def around(center, places):
    middle, unit = round(Fraction(center), places), Fraction(1, 10**places)
    return Enclosure(middle - 17 * unit, middle + 17 * unit)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2*x + x*(1-x)/2", r"2 x + \frac{x (1 - x)}{2}"),
        ("1 - (x - 1)", "1 - (x - 1)"),
        ("-(x+1)*(x-1)", "-(x + 1) (x - 1)"),
        ("x*2*(1/2)", r"x \cdot 2 \cdot \frac{1}{2}"),
        ("pi*(-x)", r"\pi (-x)"),
        ("(-x)^3 - x^-2", "(-x)^{3} - x^{-2}"),
        ("(x^3)^(1/3)", "(x^{3})^{1/3}"),
        ("(2*x)^0.3", "(2 x)^{0.3}"),
        ("(x/3)^2", r"\left(\frac{x}{3}\right)^{2}"),
        ("cos(2*pi*x)^2", r"(\cos(2 \pi x))^{2}"),
        ("sqrt(abs(x - 1))", r"\sqrt{\left|x - 1\right|}"),
        ("indicator(1/4, pi/4)", r"\mathbf{1}_{(1/4,\,\frac{\pi}{4})}(x)"),
    ],
)
def test_formulas_keep_their_meaning(formula, expected):
    assert typeset(parse(formula)) == expected


def test_text_runs_no_command_of_its_own():
    commands = set(re.findall(r"\\[a-zA-Z]+", escaped(NASTY)))
    assert commands == {r"\backslash", r"\sim", r"\gamma", r"\le", r"\allowbreak"}
    assert escaped(NASTY).isascii()
    assert "^^" not in escaped(NASTY)


@pytest.mark.parametrize(
    "number", ["0.25", "-0." + "1234567" * 200, "-" + "98" * 20, "12" * 9 + ".5"], ids=len
)
def test_grouping_keeps_every_digit(number):
    assert re.sub(r"\\,\\allowbreak\s", "", grouped(number)) == number


def test_the_theorem_states_each_enclosure(result):
    text = re.sub(r"\\,\\allowbreak\s", "", theorem(result))
    symbols = {"variance": r"\sigma^2", "lyapunov": r"\lambda", "correlation": "C(3)"}
    for name, symbol in symbols.items():
        lower, upper = result[name].decimals()
        assert rf"{lower} \le {symbol} \le {upper}." in text
    assert text.count(r"\item") == len(result.enclosures)


def variations(result):
    many = [(Fraction(k, 200), Fraction(k + 1, 200), f"200*x - {k}") for k in range(200)]
    long_sum = " + ".join(f"sin({k}*pi*x)/{k**3}" for k in range(1, 200))
    digits = {
        "variance": around("1/7", 1000),
        "mean": around("-1/4", 1000),
        "new": around("1/7", 28),
    }
    yield result
    yield attrs.evolve(result, enclosures=digits, notes=(NASTY,), trusted=(NASTY,))
    yield with_map(result, NASTY, many)
    yield with_map(result, "", [(0, 1, long_sum, True)])
    yield with_map(result, "long", [(0, "0." + "3" * 400, f"({long_sum})/7"), (0, 1, "x")])
    yield dyncert.certify("manneville", tol="1e-2", parameters={"gamma": "0.2"})


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_documents_compile_and_fit_the_page(result, tmp_path):
    for variation in variations(result):
        (tmp_path / "t.tex").write_text(theorem(variation), encoding="ascii")
        words = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "t.tex"]
        ended = subprocess.run(
            words, cwd=tmp_path, capture_output=True, text=True, errors="replace"
        )
        assert ended.returncode == 0, ended.stdout[-1500:]
        assert "Overfull" not in ended.stdout, ended.stdout[-1500:]
