"""Attracting cycles: their values, the exact claim, and what is refused."""

import math
import random
import shlex
from fractions import Fraction

import numpy as np
import pytest
from critical_oracles import cases, near
from flint import arb, ctx
from references import holds

from dyncert import Branch, HypothesisError, InputError, certify
from dyncert.core.piecewise.domain import Domain
from dyncert.core.problem.statement import Named, Statement
from dyncert.core.systems.critical import cycles
from dyncert.core.systems.critical.laps import laps_of
from dyncert.core.systems.critical.orbits import Orbits

EVERYWHERE, BASIN = "almost every point", "its basin"
STORED = [case for case in cases("critical") if case[1].get("r", "").startswith("3.")]


def orbits(formula, left=0, right=1):
    named = Named("", False, {}, (Branch(left, right, formula),))
    return Orbits(laps_of(Statement(named, Domain.of((left, right)))))


@pytest.mark.parametrize(("map", "parameters", "values"), STORED)
def test_the_stored_values_are_inside(map, parameters, values):
    result = certify(map, "x", parameters=parameters, quantity=["variance", "lyapunov"], digits=30)
    assert result.tolerance_met
    assert all(holds(result[each["quantity"]], each["value"]) for each in values)


@pytest.mark.parametrize(
    ("map", "period", "attracts"),
    [
        ("x*(1-x)/2", 1, EVERYWHERE),
        ("2.9999*x*(1-x)", 1, EVERYWHERE),
        ("3.0001*x*(1-x)", 2, EVERYWHERE),
        ("3.5*x*(1-x)", 4, EVERYWHERE),
        ("3.5699*x*(1-x)", 128, EVERYWHERE),
        ("1 - 0.9*x^4 on [-1, 1]", 2, EVERYWHERE),
        ("1 - 1.2*abs(x)^3 on [-1, 1]", 2, EVERYWHERE),
        ("2.2*x^3 - 1.2*x on [-1, 1]", 2, EVERYWHERE),
        ("x + 0.1 + sin(2*pi*x)/4 mod 1", 1, BASIN),
        ("min(min(3*x, 0.8), 3 - 3*x)", 2, BASIN),
    ],
)
def test_the_period_and_the_claim(map, period, attracts):
    result = certify(map, "x")
    assert result.hypotheses.proved == "attracting cycle"
    assert (result.hypotheses.facts["period"], result.hypotheses.facts["attracts"]) == (
        period,
        attracts,
    )
    assert result.variance.lower == result.variance.upper == 0
    assert any("basin" in note for note in result.notes) == (attracts == BASIN)


def test_a_chaotic_attractor_beside_the_cycle_leaves_only_the_basin():
    """On [0, 1] it is the full logistic map, and 3/2 is a superstable fixed point."""
    map = "where(x < 1, 4*x*(1-x), 1.5 - 6*(x-1.5)^2) on [0, 2]"
    assert certify(map, "x").hypotheses.facts["attracts"] == BASIN


@pytest.mark.parametrize(
    ("formula", "is_negative"),
    [("4*x*(1-x)", True), ("1 - (2*x-1)^4", True), ("x/2 + x^3/2", False), ("x/(1+x)", False)],
)
def test_the_sign_of_the_schwarzian(formula, is_negative):
    assert all(map(cycles.has_negative_schwarzian, orbits(formula).laps)) == is_negative


@pytest.mark.parametrize("r", ["2", "1+sqrt(5)", "1 + sqrt(6 - 1e-40 + 1e-40 - 1)"])
def test_a_superstable_cycle_has_the_exponent_minus_infinity(r):
    exponent = certify("logistic", parameters={"r": r}, quantity="lyapunov").lyapunov
    assert exponent.lower == exponent.upper == -math.inf


def test_a_nearly_superstable_cycle_has_a_finite_exponent():
    exponent = certify("logistic", parameters={"r": "2+1e-60"}, quantity="lyapunov").lyapunov
    assert near(exponent, -60 * math.log(10), 1e-12)
    assert exponent.is_finite


def test_the_cycle_is_enclosed_from_a_poor_guess(monkeypatch):
    cycle = cycles.Cycle.near(orbits("1.05*x*(1-x)"), 0.0476, 1)
    monkeypatch.setattr(cycles, "_polished", lambda orbits, x, period: x + 2.0**-20)
    with ctx.workprec(128):
        (point,) = cycle.points()
        assert point.contains(arb(1) / 21)
        assert point.rad() < 2.0**-16


def test_a_point_whose_cycle_repels_or_is_far_is_not_a_trap(monkeypatch):
    monkeypatch.setattr(cycles, "_polished", lambda orbits, x, period: x)
    assert cycles.Cycle.near(orbits("3.25*x*(1-x)"), 9 / 13, 1) is None
    assert cycles.Cycle.near(orbits("2.5*x*(1-x)"), 0.6, 2) is None
    assert cycles.Cycle.near(orbits("3.9*x*(1-x)"), 0.5, 1) is None
    assert cycles.Cycle.near(orbits("3.1*x*(1-x)"), 0.64, 1) is None
    assert cycles.Cycle.near(orbits("2.5*x*(1-x)"), 0.59, 1) is None


def test_a_ball_holds_the_images_of_all_its_points():
    with ctx.workprec(64):
        image, slope = orbits("3*x*(1-x)").step(arb(0.125, 2.0**-10))
        for x in (arb(0.125 - 2.0**-10), arb(0.125 + 2.0**-10)):
            assert image.contains(3 * x * (1 - x))
            assert slope.contains(3 - 6 * x)
        assert not orbits("min(3*x*(1-x), x + 1/4)").step(arb(1 / 6, 0.01))[0].is_finite()


def test_the_observable_must_be_continuous_at_the_cycle():
    with pytest.raises(HypothesisError, match=r"continuous at the cycle.*x = 0\.6"):
        certify("2.5*x*(1-x)", "indicator(0, 3/5)", quantity="mean")
    with pytest.raises(HypothesisError, match="continuous at the cycle"):
        certify("2*x*(1-x)", "log-slope")
    assert 0 in certify("2.5*x*(1-x)", "abs(x - 3/5)").mean
    assert "1/2" in certify("3.2*x*(1-x)", "indicator(0, 3/5)").mean


@pytest.mark.parametrize(
    ("map", "observable"),
    [("x*(1-x)/2", "indicator(0, 1/2)"), ("2*x*(1-x) + floor(4*x*(1-x))/4", "x")],
)
def test_a_result_says_that_limits_stand_for_values(cli, map, observable):
    arguments = ("run", "--map", map, "--observable", observable, "--quantity", "mean")
    assert "take their limits" in cli(*arguments, "--json").json["notes"][0]
    assert "or an observable has a limit" in cli(*arguments, "--latex").out


def test_correlations_are_those_of_the_cycle():
    result = certify("3.2*x*(1-x)", "x", quantity="correlation", lag=3)
    assert Fraction(-21, 1024) in result.correlation


def test_there_is_no_density():
    with pytest.raises(InputError, match="no density"):
        certify("3.2*x*(1-x)", quantity="density")


def test_two_cycles_are_refused():
    with pytest.raises(HypothesisError, match="two attracting cycles") as refusal:
        certify("2.2*x*(1 - x^2) on [-1, 1]")
    assert refusal.value.disproved


@pytest.mark.parametrize(
    "arguments",
    [
        ("logistic", "--r", "3.9"),
        ("logistic", "--r", "3"),
        ("logistic", "--r", "3.678573510428322265103705129306573"),
        ("1 + c*x^2 on [-1, 1]", "--c=-1.9"),
    ],
)
def test_any_other_map_is_refused(cli, arguments):
    ran = cli("run", "--map", *arguments)
    assert ran.status == 3
    assert all(words in ran.err for words in ("No method is known", "a different problem"))


@pytest.mark.long
@pytest.mark.parametrize(
    "arguments",
    [
        ("logistic", "--r", "3.9"),
        ("1 + c*x^2 on [-1, 1]", "--c=-1.9"),
        ("1 - 1.9*x^2", "--domain=-1,1"),
        ("logistic", "--r", "3.9", "--domain", "0.01,0.99"),
    ],
)
def test_the_command_in_a_refusal_works(cli, arguments):
    command = cli("run", "--map", *arguments).err.partition("run: dyncert ")[2]
    assert cli(*shlex.split(command)).status == 0


def test_the_command_in_a_refusal_names_the_file_and_no_plugin(cli, tmp_path):
    (tmp_path / "logistic.toml").write_text('formula = "3.9*x*(1-x)"')
    ran = cli("run", "--map", "logistic.toml", "--quantity", "pressure", "--certifier", "gns")
    assert "run: dyncert run --map logistic.toml --noise 'gaussian(0.01)'\n" in ran.err
    with pytest.raises(HypothesisError, match=r'add noise="gaussian\(0.01\)"\.$'):
        certify([Branch(0, 1, "3.9*x*(1-x)")])


def test_the_claim_is_stated_and_verified(cli, tmp_path):
    assert "has full Lebesgue measure" in cli("run", "--map", "3.2*x*(1-x)", "--latex").out
    assert (
        cli("run", "--map", "2*x*(1-x)", "--quantity", "lyapunov", "--save", "c.json").status == 0
    )
    assert cli("verify", "c.json").status == 0
    saved = tmp_path / "c.json"
    saved.write_text(saved.read_text().replace('"period": 1', '"period": 2'))
    assert cli("verify", "c.json").status != 0


FAMILIES = [
    ("a*x*(1-x)", 0, 1, (0.2, 3.99)),
    ("a*sin(pi*x)", 0, 1, (0.2, 0.99)),
    ("1 - a*x^4", -1, 1, (0.3, 1.99)),
    ("x*exp(a*(1-x))", 0, 4, (0.5, 3.4)),
    ("a*x^3 + (1-a)*x", -1, 1, (1.2, 3.99)),
    ("exp(-5*x^2) - a", -1, 1, (0.05, 0.95)),
    ("a*x*(1-x)^2", 0, 1, (1.5, 6.7)),
]


def check_a_random_cycle(seed):
    """Against plain iteration, from random starts if almost every point is claimed."""
    generator = random.Random(seed)
    while True:
        formula, left, right, limits = generator.choice(FAMILIES)
        a = round(generator.uniform(*limits), 3)
        try:
            result = certify(
                f"{formula} on [{left}, {right}]",
                "x + x^2",
                parameters={"a": str(a)},
                quantity=["mean", "lyapunov"],
            )
        except HypothesisError:
            continue
        if -20 < result.lyapunov.upper < -0.02:
            break
    facts, code = result.hypotheses.facts, compile(formula.replace("^", "**"), "", "eval")
    names = {"a": a, "sin": np.sin, "exp": np.exp, "pi": np.pi}
    x = np.array([generator.uniform(left, right) for _ in range(8)])
    if facts["attracts"] == BASIN:
        x[:] = sum(map(float, facts["cycle_through"].strip("[]").split(","))) / 2
    for _ in range(4000):
        x = eval(code, names, {"x": x})
    mean = exponent = 0
    for _ in range(facts["period"]):
        image = eval(code, names, {"x": x + 1e-30j})
        mean, exponent, x = mean + x + x * x, exponent + np.log(abs(image.imag) * 1e30), image.real
    assert all(near(result.mean, each / facts["period"], 1e-10) for each in mean)
    assert all(near(result.lyapunov, each / facts["period"], 1e-7) for each in exponent)


@pytest.mark.parametrize("seed", range(4))
def test_a_few_random_cycles(seed):
    check_a_random_cycle(seed)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4, 304))
def test_many_random_cycles(seed):
    check_a_random_cycle(seed)
