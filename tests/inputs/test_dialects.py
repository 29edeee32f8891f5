"""Maps as people write them are read as meant, or refused with the caret on their own text."""

# ruff: noqa: E501
import json
import math
from pathlib import Path

import numpy as np
import pytest

from dyncert import InputError
from dyncert.core.formulas.parser import parse_branch
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.inputs.resolve import parameter_names, resolve_map, resolve_observable

SPELLINGS = json.loads((Path(__file__).parents[1] / "data" / "spellings.json").read_text("utf-8"))
PLACES = (np.arange(23) + 0.371) / 23
VALUES = {"alpha": "3/10", "K": "1/2", "r": "39/10", "Omega": "1/7"}


def graph(map):
    """The domain, and the values at some of its points."""
    left, right = (nearest_float(end) for end in map.domain)
    points, values = left + (right - left) * PLACES, np.full(len(PLACES), np.nan)
    for branch in map.branches():
        inside = (nearest_float(branch.left) < points) & (points < nearest_float(branch.right))
        image = approximate(branch.formula, points[inside])
        values[inside] = (
            left + (image - left) % nearest_float(branch.modulus) if branch.mod_one else image
        )
    return [left, right, *values]


def written(text):
    names = parameter_names(text)
    spelt = {"α": "alpha", "Ω": "Omega"}
    return resolve_map(text, {name: VALUES[spelt.get(name, name)] for name in names})


TENT, DOUBLING, LANFORD = "1-abs(2*x-1)", "2*x mod 1", "2*x+x*(1-x)/2 mod 1"
LSV, WAVY = "where(x < 1/2, x*(1 + (2*x)^0.3), 2*x - 1)", "2*x + sin(2*pi*x)/20 mod 1"
KIN = {
    TENT: [
        r"\left\{\begin{aligned} &2x, && x<1/2 \\ &2-2x, && x \ge 1/2 \end{aligned}\right.",
        r"T(x)=\left\{\begin{array}{ll} 2x, & \text{if } 0 \le x < \tfrac12, \\[2pt] 2(1-x), & \mbox{if $\frac{1}{2}\leq x\leq 1$}. \end{array}\right.",
        r"\[ f(x) = \begin{cases} 2x & x\in[0,1/2) \\ 2-2x & \text{otherwise} \\ \end{cases} \]",
        r"\begin{equation} T(x) = 2\min\{x, 1-x\}. \label{eq:tent} \end{equation}",
        r"$1-\lvert 2x-1\rvert$", r"2x\,\mathbf{1}_{[0,1/2)}(x) + (2-2x)\chi_{[1/2,1]}(x)",
        r"2x \mathbb{1}_{\{x<1/2\}} + 2(1-x) 1_{x \geq 1/2}", r"2x \quad x<1/2 \\ 2-2x \quad x \ge 1/2",
        "2*x if x < 0.5 else 2 - 2*x", "lambda t: 2*t if t < .5 else 2*(1-t)", "x < 1/2 ? 2x : 2 - 2x",
        "x -> ifelse(x < 0.5, 2x, 2(1-x))", "If[x < 1/2, 2 x, 2 - 2 x]", "if x<1/2 then 2x else 2-2x",
        "Piecewise[{{2 x, x < 1/2}, {2 - 2 x, x >= 1/2}}]", "Piecewise[{{2 x, 0 <= x && x < 1/2}}, 2 - 2 x]",
        "Which[x < 1/2, 2 x, True, 2 - 2 x]", "f[x_] := 2 Min[x, 1 - x, 7]", "@(x) 1 - abs(2.*x - 1)",
        "Piecewise((2*x, (x >= 0) & (x < 1/2)), (2 - 2*x, x <= 1))", "x<1/2: 2x; x≥1/2: 2-2x",
        "np.where((x < 0.25) | (x < 0.5), 2*x, 2 - 2*x)", "x < 1/4 || x < 1/2 ? 2x : 2-2x",
        "2x if 0 ≤ x ≤ ½\n2 − 2x if ½ < x ≤ 1", "{2x, x < 1/2; 2 - 2x, x ≥ 1/2}", "arccos(cos(2 pi x))/pi",
        "2x for |x - 1/4| < 1/4, 2 - 2x otherwise", "2-2x for x > 1/2; 2x for x < 1/2", "2*x*(x<1/2) + (2-2*x)*(~(x<1/2))",
    ],
    DOUBLING: [
        r"\{2x\}", r"2x \bmod \mathbb{Z}", r"2x\;({\rm mod}\ 1)", r"2x, \quad \pmod{1}", "2x − ⌊2x⌋",
        r"T\colon [0,1)\to[0,1),\ x\mapsto 2x \operatorname{mod} 1", "xₙ₊₁ = 2xₙ (mod 1)", "x(n+1) = 2 x(n) mod 1",
        "x[k+1] = (2*x[k]) % 1", r"x_{n} = 2x_{n-1} \mod 1", "x' = 2x mod 1", "2x_n mod 1", "FractionalPart[2 x]",
        "[2x] mod 1", "T(x) = 2x mod 1, x ∈ [0, 1).", "2x on [0, 1] mod 1", "２ｘ mod １", "2x mod 1;",
        r"x_{n+1} = f(x_n) = 2x_n \pmod 1", "mod.(2 .* x, 1)", "2*x % 1 + 0", r"\begin{align*} T(x) &= 2x \pmod 1 \end{align*}",
        r"\begin{cases} 2x & x<1/2 \\ 2x+3 & x \ge 1/2 \end{cases} \pmod 1", "2x for x<1/2; 2x+3 for x>1/2 (mod 1)",
    ],
    LANFORD: [r"2x+{1\over 2}x(1-x) \bmod 1", r"2x + \frac{x(1-x)}2 \mod 1", "(2*x + Rational(1, 2)*x - pow(x, 2)/2) % 1", r"T_{K}(x) = 2x + Kx(1-x) \pmod 1"],
    WAVY: [
        r"Mod[2 x + 1/20 Sin[2 \[Pi] x], 1]", r"f: S^1 \to S^1, f(x) = 2x + \sin(2\pi x)/20 \bmod 1",
        "def T(x):\n    return (2*x + np.sin(2*np.pi*x)/20) % 1",
        r"T(\theta) = 2\theta + 0.05\sin 2\pi\theta \pmod 1", "T(θ) = 2θ + sin(2πθ)/20 mod 1",
        r"2x + \frac{1}{10}\sin{\pi x}\cos\left(\pi x\right) \bmod 1", "2x + 1/(20) sin(2πx) mod 1",
    ],
    LSV: [
        r"T_\alpha(x) = \begin{cases} x(1+2^\alpha x^\alpha) & 0\le x\le 1/2 \\ 2x-1 & 1/2<x\le 1 \end{cases}",
        "x(1 + 2^α x^α) for x ≤ 1/2; 2x − 1 for x > 1/2", "x[1 + (2x)^alpha] on [0, 1/2], 2x - 1 on (1/2, 1]",
        "x(1 + 2ᵅxᵅ) if x < ½ else 2x − 1", r"x + 2^{\alpha}x^{1+\alpha} \text{ if } x<1/2; 2x-1 \text{ else}",
    ],
    "x + 1/7 - sin(2*pi*x)/(4*pi) mod 1": ["θ_{n+1} = θ_n + Ω − K/(2π) sin(2πθ_n) mod 1", r"\theta_{n+1}=\theta_n+\Omega-\frac{K}{2\pi}\sin(2\pi\theta_n) \mod 1"],
    "3.9*x*(1-x)": ["x_{n+1} = rx_n(1-x_n)", r"$rx(1-x)$"],
    "sin(pi*x)^2": ["sin^2(pi x)", r"\sin^{2}{\left(\pi x \right)}", "sin²(πx)", r"\sin^2 \pi x"],
    "1/x mod 1": [r"\begin{cases} 0 & x = 0 \\ \frac1x - \left\lfloor \frac1x \right\rfloor & x \neq 0\end{cases}", r"\left\{\frac{1}{x}\right\}"],
    "log(1+x)/log(2)": [r"\log_2(1+x)", r"\log_{2}\left(1+x\right)", "Log[2, 1 + x]", "np.log2(1+x)", "log₂(1+x)"],
    "x^(1/3)*x^(1/5)*sqrt(2)/2": [r"\frac{\sqrt2}{2}\sqrt[3]{x}\sqrt[5]x"],
}  # fmt: skip


@pytest.mark.parametrize(
    ("typed", "means"),
    [(row["typed"], row["means"]) for row in SPELLINGS]
    + [(typed, means) for means, spellings in KIN.items() for typed in spellings],
)
def test_a_spelling_is_read_as_meant(typed, means):
    found, meant = written(typed), resolve_map(means)
    assert graph(found) == pytest.approx(graph(meant), abs=1e-12)
    if means in (LANFORD, WAVY):
        assert all(branch.mod_one for branch in found.branches())
    for branch in found.branches():
        again = parse_branch(str(branch.formula))[0]
        np.testing.assert_allclose(
            approximate(again, PLACES), approximate(branch.formula, PLACES), atol=1e-12
        )


@pytest.mark.parametrize(
    ("typed", "ends", "meaning"),
    [
        ("1 - 2|x| on [-1, 1]", (-1, 1), lambda x: 1 - 2 * abs(x)),
        ("T(x) = 1 - 2|x|, -1 ≤ x ≤ 1", (-1, 1), lambda x: 1 - 2 * abs(x)),
        (r"T: [-1,1] \to [-1,1], T(x) = 1 - 2|x|", (-1, 1), lambda x: 1 - 2 * abs(x)),
        ("1 + 2x for -1 <= x < 0; 1 - 2x for 0 <= x <= 1", (-1, 1), lambda x: 1 - 2 * abs(x)),
        ("-4x mod 4", (0, 4), lambda x: -4 * x % 4),
        (
            r"4x + \sin x \pmod{2\pi}",
            (0, 2 * math.pi),
            lambda x: (4 * x + np.sin(x)) % (2 * math.pi),
        ),
        ("np.mod(3*x, 2*np.pi)", (0, 2 * math.pi), lambda x: 3 * x % (2 * math.pi)),
        ("3x mod 2 on [-1, 1]", (-1, 1), lambda x: (3 * x + 1) % 2 - 1),
        ("(3*x + 1) % 2 - 1", (-1, 1), lambda x: (3 * x + 1) % 2 - 1),
        ("lambda x: -1 + (3*x + 1) % 2", (-1, 1), lambda x: (3 * x + 1) % 2 - 1),
        ("lambda x: 0.5*x + 2.5*x % 1", (0, 1), lambda x: 0.5 * x + 2.5 * x % 1),
        ("3x mod 1 on [0, 1/2]", (0, 0.5), lambda x: 3 * x % 1),
        ("mod(3x, 1) on [-1, 1]", (-1, 1), lambda x: 3 * x % 1),
    ],
)
def test_a_text_may_give_its_interval(typed, ends, meaning):
    points = ends[0] + (ends[1] - ends[0]) * PLACES
    assert graph(resolve_map(typed)) == pytest.approx([*ends, *meaning(points)])


@pytest.mark.parametrize(
    ("typed", "culprit", "words"),
    [
        (r"1/2\pi x", r"\pi", "1/(2*x)"), (r"T(θ) = 1/2θ", "θ", "(1/2)*x"), ("1/2 sin(x)", "sin", "ambiguous"),
        ("1/(1+x)(1-x)", "(1-", "ambiguous"), ("e^2 x", "x", "ambiguous"), ("0.(3)x", "(", "repeating"),
        ("0.1(6) + x", "(", "repeating"), ("2x - [2x]", "[", "floor(u)"), ("{2x}", "{", "frac(u)"),
        ("x - 2[x/2 + 1/2]", "[", "floor(u)"), (r"3\{2x\}", r"\{", "frac(u)"), (r"{x+1}x \bmod 1", "{", "braces"),
        (r"\sin^{-1}(x)", "^", "asin(x) or 1/sin(x)"), (r"\sin x/2", "x", "ambiguous"), ("sin x^2", "x", "ambiguous"),
        ("log(x, 2)", "log", "log(u)/log(b)"), ("x*1//2", "//", "Julia"), (r"2\frac12 x", r"\frac", "2 + 1/2"),
        ("4*x % 2*pi", "%", "(u % 2)*pi"), ("2*(x + 2*x % 1)", "%", "(a + b) % 1"), (r"\frac123", r"\frac", "braces"),
        (r"2x + \foo", r"\foo", "Unknown LaTeX command"), ("T(y) = x*y", "x", "variable is y"),
        ("2x for x<0,5; 2-2x for x>0,5", "2-2x", "Expected a case"), (r"\left( 2x", "(", "never closed"),
        ("x(n+1) = x(n) + x(n-1)", "x(n-1", "last point"), ("2,5*x", ",", "decimal comma"), ("min(x, 0,5)", "min", "decimal comma"),
        ("-1 + (3*x + 1) % 2", "%", "(a + b) % 1"), (r"2x + \sin{2\pi}x", "{", "braces"), (r"\sin{x}^2", "{", "braces"),
        (r"2\{x+\frac{1}{2}\}", r"\{", "frac(u)"), (r"3x - 2[\frac{3x}{2} + \frac12]", "[", "floor(u)"),
        ("mod(2*x + 0,1, 1)", "mod", "decimal comma"), ("heaviside(x - 0,5)", "heaviside", "arguments"),
        ("2x + 0·1 sin(x)", "·", "0.5 or 0*5"), ("||x - 1/4||", "||", "nearest integer"), (r"\ln 2\, x", "2", "ambiguous"),
        (r"1 - {x + 1} \bmod 1", "{", "braces"), ("y_{n+1} = 2y_n + x", "x", "variable is"),
        (r"\frac{x}{0}", r"\frac", "Division by zero"), ("__import__('os')", "__", "Unexpected"),
    ],
)  # fmt: skip
def test_a_fault_is_pointed_at_in_the_text_as_typed(typed, culprit, words):
    with pytest.raises(InputError) as caught:
        resolve_map(typed)
    message, shown, caret = str(caught.value).split("\n")
    assert words in message
    assert shown[caret.index("^") :].startswith(culprit)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("2x for x < 1/3; 2 - 2x for x > 1/2", r"gap.*\(1/3, 1/2\)"),
        ("2x on [0, 0.6], 2 - 2x on [0.5, 1]", r"overlap on \(1/2, 0.6\)"),
        ("2x on [0, 0.6], 1 on [0.5, 0.8], x otherwise", "overlap"),
        ("2x + 1 for -1 < x < 0; 2x for x > 0", "Give the interval"),
        ("2x for x^2 < 1/4; 2 - 2x for x > 1/2", "otherwise"),
        ("2x mod 1 on [0, 2]", "needs a domain of length 1"),
        ("x_{n+1} = x_n + x_{n-1}", "Unknown name"),
        (r"\frac" * 5000, "limit is|braces"), ("{" * 5000, "limit is"), ("coth(" * 45 + "x" + ")" * 45, "limit is"),
        ("x if x<1/2 else " * 5000 + "x", "limit is"), (r"\sin " * 9000 + "x", "ambiguous"),
        ("x" + r"\," * 60_000, "limit is"), (r"10^{10^{10}}x", "limit is"),
    ],
    ids=lambda given: given[:20],
)  # fmt: skip
def test_cases_must_cover_once_and_limits_hold(typed, words):
    with pytest.raises(InputError, match=words):
        resolve_map(typed)


@pytest.mark.parametrize(
    ("typed", "hint"),
    [("sinc(x)", None), ("erf(x)", None), ("atan2(x, 1)", None), ("round(x)", None), ("lg10(x)", None),
     ("sqr(x)", None), ("sinn(x)", "sin"), ("sni(x)", "sin"), ("2*sinx", "sin(x)"), ("xsin(x)", "x*sin")],
)  # fmt: skip
def test_a_hint_never_names_another_function(typed, hint):
    with pytest.raises(InputError) as caught:
        resolve_map(typed)
    assert (
        (f"Did you mean {hint}?" in str(caught.value))
        if hint
        else "Did you mean" not in str(caught.value)
    )


@pytest.mark.parametrize(
    "name", ["root", "sign", "floor", "frac", "on", "for", "where", "arcsin", "If"]
)
def test_a_parameter_keeps_its_name(name):
    assert graph(resolve_map(f"{name}(1 - x) + x {name} mod 1", {name: 3})) == graph(
        resolve_map("3*(1 - x) + x*3 mod 1")
    )


def test_an_observable_takes_remainders_and_cases_on_the_domain_of_the_map():
    map = resolve_map("1 - 2|x| on [-1, 1]")
    pieces = resolve_observable(r"x^2 \text{ if } x < 0; 1 \text{ if } x \ge 0").pieces(map)
    assert [(str(p.left), str(p.right), str(p.formula)) for p in pieces] == [
        ("-1", "0", "x^2"),
        ("0", "1", "1"),
    ]
    assert str(resolve_observable("2x mod 1").pieces(map)[0].formula) == "2*x - floor(2*x)"
    with pytest.raises(InputError, match="gap"):
        resolve_observable("x on [0, 1]").pieces(map)
