import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from flint import ctx
from references import holds, reference

from dyncert import InputError, LimitError
from dyncert.cli import main
from dyncert.core.arithmetic.balls import fraction
from dyncert.simulation.orbits import starts
from dyncert.simulation.running import Statistic, simulate


def unproved(*problem, **options):
    return simulate(*problem, certify=False, **options)


def is_near(statistic, truth):
    return abs(statistic.estimate - truth) < 4 * statistic.standard_error


@pytest.mark.parametrize(
    ("map", "step"),
    [
        ("doubling", lambda x: 2 * x % 1),
        ("-1000*x/3 mod 1", lambda x: -1000 * x / 3 % 1),
        ("tent", lambda x: 2 * min(x, 1 - x)),
        ("1 - abs(2*x - 1)", lambda x: 2 * min(x, 1 - x)),
        ("3*x - indicator(1/3, 1) - indicator(2/3, 1)", lambda x: 3 * x % 1),
    ],
)
def test_orbits_follow_exact_arithmetic_to_their_last_point(map, step):
    found = unproved(map, "x", orbits=5, length=1, burn_in=299, seed=3)
    for start, last in zip(starts(3, 0, 5, found.bits), found.averages, strict=True):
        with ctx.workprec(found.bits):
            x = fraction(start)
        for _ in range(299):
            x = step(x)
        assert last == pytest.approx(float(x), abs=1e-14)


@pytest.mark.parametrize("map", ["lanford", "lsv", "2*x + sin(2*pi*x)/7 mod 1", "4*x*(1-x)"])
def test_more_bits_or_more_orbits_change_nothing(map):
    found = unproved(map, orbits=20, length=200)
    finer = unproved(map, orbits=30, length=200, bits=1500)
    assert found.averages == pytest.approx(finer.averages[:20], abs=1e-13)


def test_the_seed_decides_the_orbits():
    first, again, other = (unproved("doubling", orbits=1200, length=2, seed=s) for s in (1, 1, 2))
    assert (first.averages == again.averages).all()
    assert len({*first.averages, *other.averages}) == 2400


def test_estimates_match_the_exact_finite_length_values():
    # For the doubling map and x, Lebesgue measure is invariant and C(n) = 2⁻ⁿ/12.
    length = 5
    expected = (1 + 2 * sum((1 - n / length) / 2**n for n in range(1, length))) / 12
    found = unproved("doubling", "x", orbits=20_000, length=length)
    assert is_near(found.mean, 0.5)
    assert is_near(found.variance, expected)
    assert not is_near(found.variance, 0.25)


def test_standard_errors_match_the_scatter_between_seeds():
    runs = [unproved("doubling", "x", orbits=200, length=4, seed=seed) for seed in range(60)]
    for name in ("mean", "variance"):
        statistics = [getattr(run, name) for run in runs]
        scatter = np.std([each.estimate for each in statistics])
        assert scatter == pytest.approx(np.mean([s.standard_error for s in statistics]), rel=0.3)


def test_a_burn_in_removes_the_bias_of_the_uniform_start():
    truth = float(reference("lanford", "mean", "x^2"))
    assert not is_near(unproved("lanford", orbits=4000, length=1).mean, truth)
    assert is_near(unproved("lanford", orbits=4000, length=1, burn_in=12).mean, truth)


def test_another_domain_keeps_its_coordinates(tmp_path):
    path = tmp_path / "wide.toml"
    path.write_text('domain = [2, 6]\nformula = "6 - 2*abs(x - 4)"\n')
    assert is_near(unproved(path, "x", orbits=500, length=20).mean, 4)


def test_lsv_is_simulated_beside_its_proof():
    found = simulate("lsv", "x", parameters={"gamma": "0.1"}, orbits=500, burn_in=10, tol="1e-4")
    assert holds(found.certified["variance"], reference("lsv", "variance", "x", gamma="0.1"))
    for _, statistic, proved in found.rows():
        assert abs(statistic.deviation(proved)) < 4


def test_the_mean_is_certified_where_the_variance_is_infinite():
    found = simulate("lsv", "x", parameters={"gamma": "0.75"}, orbits=10, tol="1e-3")
    assert found.refusal.kind == "hypothesis"
    assert [proved is not None for _, _, proved in found.rows()] == [False, True]


def test_a_refused_map_is_still_simulated():
    found = simulate("3.9*x*(1-x)", "x", orbits=500, length=20, burn_in=20)
    assert found.certified is None
    assert found.to_json()["refusal"]["kind"] == "hypothesis"
    assert "critical point" in repr(found)
    assert is_near(found.mean, 0.592)


def test_an_attracting_cycle_is_simulated_beside_its_proof():
    found = simulate("3.2*x*(1-x)", "x", orbits=20, length=10, burn_in=100)
    assert found.mean.estimate == pytest.approx(float(found.certified.mean.midpoint))
    assert found.variance == Statistic(0, 0)
    assert found.mean.deviation(found.certified.mean) is None


def test_an_unbounded_observable_is_simulated_beside_its_proof():
    found = simulate("doubling", "log(x)", orbits=500, length=20, tol="1e-3")
    assert -1 in found.certified.mean
    assert is_near(found.mean, -1)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (["doubling"], {"bits": 53}, "need 164 bits"),
        (["doubling"], {"length": 10**6}, "the limit is"),
        (["doubling"], {"orbits": 1}, "--orbits"),
        (["doubling"], {"orbits": 10**9}, "--orbits"),
        (["doubling"], {"length": 0}, "--length"),
        (["doubling"], {"seed": -1}, "--seed"),
        (["doubling"], {"seed": None}, "--seed"),
        (["doubling"], {"max_seconds": math.nan}, "--max-seconds"),
        (["2*x"], {}, "leaves its interval"),
        (["sqrt(x - 1/2) mod 1"], {}, "undefined"),
        (["doubling", "log(x - 1/2)"], {}, "observable is undefined"),
    ],
)
def test_bad_input_is_named(problem, options, message):
    with pytest.raises(InputError, match=message):
        unproved(*problem, **options)


def test_the_time_limit_ends_the_orbits():
    with pytest.raises(LimitError, match="--orbits"):
        unproved("lanford", orbits=10**7, max_seconds=0.2)


def test_statistics_print_and_compare_sensibly():
    assert str(Statistic(0.360123, 0.00364)) == "0.3601 ± 0.0036"
    constant = simulate("doubling", "1", orbits=3, length=2)
    assert constant.variance == Statistic(0, 0)
    assert constant.mean.deviation(constant.certified["mean"]) is None


def test_the_command_labels_its_output_and_shows_the_proof(capsys):
    command = ["simulate", "--map", "lanford", "--orbits", "200", "--length", "10", "--seed", "1"]
    assert main(command) == 0
    text = " ".join(capsys.readouterr().out.split())
    for words in ("not a proof", "standard error", "certified [0.36010948", "biases"):
        assert words in text
    assert main([*command, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["proof"] is False
    assert printed["estimates"]["mean"]["estimate"] == pytest.approx(0.38, abs=0.06)
    lower = Fraction(printed["certified"]["results"]["variance"]["lower"])
    assert lower == pytest.approx(0.3601094862, abs=1e-9)


def lanford_at_finite_length(length, degree=40):
    """The expected estimates for x² from uniform starts, by Chebyshev collocation."""
    vander = np.polynomial.chebyshev.chebvander
    x = (1 + np.polynomial.chebyshev.chebpts1(degree + 1)) / 2
    fit = np.linalg.inv(vander(2 * x - 1, degree))
    preimages = [(5 - np.sqrt(25 - 8 * (x + jump))) / 2 for jump in (0, 1)]
    transfer = sum(vander(2 * y - 1, degree) @ fit / (2.5 - y)[:, None] for y in preimages)
    integral = np.array([0 if n % 2 else 1 / (1 - n * n) for n in range(degree + 1)]) @ fit
    # The pushed-forward densities of 1, of the Birkhoff sum, and of its square.
    one, first, second = np.ones_like(x), 0 * x, 0 * x
    for _ in range(length):
        terms = one, first + x**2 * one, second + 2 * x**2 * first + x**4 * one
        one, first, second = (transfer @ term for term in terms)
    return integral @ first / length, (integral @ second - (integral @ first) ** 2) / length


@pytest.mark.parametrize(
    ("orbits", "length"), [(5000, 8), pytest.param(20_000, 100, marks=pytest.mark.long)]
)
def test_lanfords_estimates_have_just_the_bias_of_their_length(orbits, length):
    found = unproved("lanford", orbits=orbits, length=length, bits=1024, seed=1)
    mean, variance = lanford_at_finite_length(length)
    assert is_near(found.mean, mean)
    assert is_near(found.variance, variance)


def test_old_seeds_keep_their_orbits():
    found = unproved("lanford", orbits=1002, length=7, burn_in=2, seed=5)
    assert found.averages[[0, -1]] == pytest.approx(
        [0.13333522968566155, 0.41324090165930105], abs=1e-15
    )


@pytest.mark.parametrize(
    ("map", "observable", "options"),
    [
        ("3.9*x*(1-x)", "x", {"noise": "gaussian(0.05)"}),
        ("1 - 2*abs(x)^5", "x^2", {"noise": "uniform(0.4)", "domain": "-1,1"}),
        ("7*x/3 mod 1", "x", {"noise": "gaussian(0.1)", "boundary": "reflect"}),
        ("x + 4 - sin(x) mod 2*pi", "jump", {"noise": "uniform(2)"}),
    ],
)
def test_the_noise_is_that_of_the_proof(map, observable, options):
    found = simulate(map, observable, orbits=600, length=60, burn_in=5, tol="1e-3", **options)
    assert "noise" in found.subject
    for _, statistic, proved in found.rows():
        assert abs(statistic.deviation(proved)) < 4


def test_the_seed_decides_the_noise_and_more_orbits_extend_it():
    first, more, other = (
        unproved("1/2", "x", noise="gaussian(0.1)", orbits=orbits, length=1, burn_in=1, seed=seed)
        for orbits, seed in ((900, 1), (1100, 1), (900, 2))
    )
    assert (first.averages == more.averages[:900]).all()
    assert len({*more.averages, *other.averages}) == 2000
    assert more.averages.std() == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize(
    ("map", "observable", "domain", "mean"),
    [
        ("frac(1/x)", "x", None, 1 / math.log(2) - 1),
        ("1/x mod 1", "log(floor(1/x))", None, 0.98784905683),
        ("where(x < 1/2, 2*x, 2 - 2*x)", "x", None, 1 / 2),
        ("acos(cos(3*x))", "x", "0,pi", math.pi / 2),
        ("1 - 2*sqrt(abs(x))", "x", "-1,1", -1 / 3),
        ("3*x mod 5", "x", None, 5 / 2),
        ("3.9*x*(1-x)", "log-slope", None, 0.496),
        ("x + 1/2 + sin(2*pi*x) mod 1", "jump", None, 1 / 2),
    ],
)
def test_every_kind_of_formula_is_followed(map, observable, domain, mean):
    found = unproved(map, observable, domain=domain, orbits=200, length=15, burn_in=15)
    assert is_near(found.mean, mean)


def test_a_hole_is_refused():
    with pytest.raises(InputError, match="hole is not simulated"):
        unproved("doubling", hole="0,1/4")


def test_a_simulation_survives_pickling():
    found = unproved("doubling", "jump", noise="uniform(0.1)", orbits=3, length=2)
    assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()
