"""Random cusps, unbounded observables and tails, against an oracle in floats."""

import random
from fractions import Fraction

import numpy as np
import pytest
import singular_oracle as oracle

from dyncert import Branch, certify

SMOOTH = {
    "x": lambda x, n, g: x,
    "cos(3*x)": lambda x, n, g: np.cos(3 * x),
    "log-slope": lambda x, n, g: -np.log(g),
}


def between(draw, low, high):
    return Fraction(draw.randint(round(64 * low), round(64 * high)), 64)


def power_lift(draw):
    slope, size, power = between(draw, 1.8, 3), between(draw, 0.1, 1), between(draw, 1.1, 1.9)
    a, b, c = map(float, (slope, size, power))
    inverses, breaks = oracle.lift(lambda x: a * x + b * x**c, lambda x: a + b * c * x ** (c - 1))
    return f"{slope}*x + {size}*x^({power}) mod 1", oracle.Model(inverses, breaks, oracle.ENDS)


def cusp_problem(draw):
    kind, name = draw.random(), draw.choice(list(SMOOTH))
    if kind < 0.45:
        map, model = power_lift(draw)
    elif kind < 0.93:
        middle, left, right = between(draw, 0.35, 0.5), *(between(draw, 0.7, 0.98) for _ in "lr")
        map = [
            Branch(0, middle, f"1 - (1 - x/({middle}))^({left})"),
            Branch(middle, 1, f"1 - ((x - {middle})/(1 - {middle}))^({right})"),
        ]
        model = oracle.cusp(*(float(each) for each in (middle, left, right)))
    else:
        alpha = between(draw, 0.75, 0.95)
        theta = Fraction(int(64 * 2 ** float(alpha)) - draw.randint(0, 3), 64)
        map = [
            Branch(0, "1/2", f"{theta}*(1/2 - x)^({alpha})"),
            Branch("1/2", 1, f"1 - {theta}*(x - 1/2)^({alpha})"),
        ]
        model = oracle.lorenz(float(theta), float(alpha))
    return map, name, model.statistics(SMOOTH[name])


def unbounded_problem(draw):
    power, scale = between(draw, 0.05, 0.28), draw.choice([-3, -1, 1, 2])
    p, graded = float(power), dict(oracle.ENDS)
    slope, bend = draw.choice([2, 3, between(draw, 2, 3)]), between(draw, 0, 0.6)
    text, function = draw.choice(
        [
            ("log(x)", np.log),
            ("log(x)^2", lambda x: np.log(x) ** 2),
            (f"x^(-{power})", lambda x: x**-p),
            (f"x^({power})*log(x)", lambda x: x**p * np.log(x)),
            (f"cos(x)/x^({power}) - log(x)", lambda x: np.cos(x) / x**p - np.log(x)),
            ("x^x", lambda x: x**x),
            ("log(sin(x))", lambda x: np.log(np.sin(x))),
            ("log(abs(x - 2/5))", lambda x: np.log(np.abs(x - 0.4) + 1e-17)),
        ]
    )
    if "abs" in text:
        slope, bend = draw.choice([2, 3, 4]), 0
        graded |= {k / 5: 21 for k in range(1, 5)}
    a, b = float(slope), float(bend)
    inverses, breaks = oracle.lift(lambda x: a * x + b * x * (1 - x), lambda x: a + b - 2 * b * x)
    truth = oracle.Model(inverses, breaks, graded).statistics(lambda x, n, g: scale * function(x))
    return f"{slope}*x + {bend}*x*(1 - x) mod 1", f"{scale}*({text})", truth


def tail_problem(draw):
    kind = draw.random()
    if kind < 0.2:
        residue, alternates = draw.randint(1, 3), draw.random() < 0.5
        lift = f"{residue}/x"
        rising = f"floor({lift})*((floor({lift}) + 1)*x/{residue} - 1)"
        map, model = f"1 - {rising}" if alternates else rising, oracle.lueroth(residue, alternates)
    else:
        residue, shift = between(draw, 1.1, 3), between(draw, 0, 1) * (kind < 0.6)
        slope = between(draw, 0, 0.5) * (kind > 0.85)
        lift = f"{residue}/x + {shift} - {slope}*x"
        map, model = f"{lift} mod 1", oracle.pole(float(residue), float(shift), float(slope))
    observables = {
        **SMOOTH,
        "log(x)": lambda x, n, g: np.log(x),
        f"log(floor({lift}) + 1)": lambda x, n, g: np.log(n + 1),
        f"where(floor({lift}) < 3.5, 1, 0)": lambda x, n, g: 1.0 * (n < 3.5),
        f"x/(1 + floor({lift}))": lambda x, n, g: x / (1 + n),
    }
    name = draw.choice(list(observables))
    return map, name, model.statistics(observables[name])


PROBLEMS = {"cusp": cusp_problem, "unbounded": unbounded_problem, "tail": tail_problem}
SEEDS = [pytest.param(seed, marks=[pytest.mark.long] * (seed not in (2, 3))) for seed in range(300)]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_random_problem_holds_the_oracle(kind, seed):
    draw = random.Random(f"{kind} {seed}")
    map, observable, truth = PROBLEMS[kind](draw)
    tolerance = Fraction(1, 10 ** draw.choice([0, 1, 2, 3, 5]))
    result = certify(map, observable, tol=tolerance)
    assert result.tolerance_met
    for found, true in zip((result.mean, result.variance), truth, strict=True):
        slack = 1e-8 * (1 + abs(true))
        assert found.lower - slack <= true <= found.upper + slack
