"""Sums over infinitely many branches, against sums taken one branch at a time."""

import mpmath
import numpy as np
import pytest
from flint import acb, arb, arb_poly, fmpz_poly

import dyncert
from dyncert import Piece
from dyncert.core.arithmetic.interpolation import array
from dyncert.core.formulas.expression import ZERO, exact
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map
from dyncert.plugins.chebyshev import runs
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.cells import CellResidual
from dyncert.plugins.chebyshev.equations import Equation
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.residual import ResidualProver
from dyncert.plugins.chebyshev.runs import Run, TailInverse
from dyncert.plugins.chebyshev.search.guesses import DiscSearch, Fit, Thrift
from dyncert.plugins.chebyshev.segments import Segment
from dyncert.plugins.chebyshev.sums import RunSum

UNIT = Segment(arb(0.5), arb(0.5))
LUROTH = "floor(1/x)*((floor(1/x)+1)*x - 1)"
#: Each map, with v(n, y) and |∂v/∂y| for the branch of the digit n.
INVERSES = {
    "1/x mod 1": lambda n, y, m=np: (1 / (n + y), 1 / (n + y) ** 2),
    "-1/x mod 1": lambda n, y, m=np: (1 / (n + 1 - y), 1 / (n + 1 - y) ** 2),
    "1/(1-x) + 1/3 mod 1": lambda n, y, m=np: (
        1 - 3 / (3 * (n + y) - 1),
        9 / (3 * (n + y) - 1) ** 2,
    ),
    "1/(exp(x) - 1) mod 1": lambda n, y, m=np: (m.log(1 + 1 / (n + y)), 1 / (n + y) / (n + y + 1)),
    LUROTH: lambda n, y, m=np: ((y + n) / (n * (n + 1)), 1 / (n * (n + 1)) + 0 * y),
}


def partition(map, first=8):
    return Partition.of(resolve_map(map, {})).unrolled(first)


def weight(formula, tails):
    return PiecewiseFunction.of([Piece(0, 1, formula)], (0, 1), tails)


def candidate(breaks, *powers):
    return PiecewisePolynomial([Point(arb(x)) for x in breaks], map(arb_poly, powers))


def as_ball(number):
    return arb(mpmath.nstr(number, 30)) + arb(0, 1e-24)


@pytest.mark.parametrize(("first", "last"), [(8, None), (8, 11), (9, 400), (2**40, 2**40 + 50)])
@pytest.mark.parametrize(("power", "logs"), [(0, 0), ("-1/2", 2)])
def test_a_rule_is_exact_for_polynomials(first, last, power, logs):
    run = Run(TailInverse(partition("1/x mod 1").tails[0]), first, last)
    found = run.weights(6, exact(power), logs).dot(run.nodes(6) ** 5)
    with mpmath.workdps(40):
        order = 7 + (-0.5 if power else 0)
        if last is None:
            truth = (-1) ** logs * mpmath.zeta(order, first, logs)
        else:
            truth = sum(mpmath.mpf(n) ** -order * mpmath.log(n) ** logs for n in range(first, last))
        assert abs(found / arb(mpmath.nstr(truth, 40)) - 1) < 1e-25


def test_a_sum_that_diverges_has_no_mass():
    run = Run(TailInverse(partition("1/x mod 1").tails[0]), 8, None)
    assert not run.mass(exact("-3/2"), 0).is_finite()
    assert 0.1331 < run.mass(ZERO, 0) < 0.1332


@pytest.mark.parametrize("map", INVERSES)
def test_the_inverses_on_real_and_complex_balls(map):
    inverse = TailInverse(partition(map).tails[0])
    point, _, jacobian = inverse(array([1 / arb(9)]), array([arb(0.25)]))
    with mpmath.workdps(30):
        x, slope = INVERSES[map](mpmath.mpf(9), mpmath.mpf(0.25), mpmath)
        assert abs(point[0] - as_ball(x)) < 1e-20
        assert abs(jacobian[0] / 81 - as_ball(slope)) < 1e-20
        y = mpmath.mpc(0.25, 2)
        x, slope = INVERSES[map](mpmath.mpf(9), y, mpmath)
    point, _, jacobian = inverse(acb(1 / arb(9)), acb(0.25, 2))
    for found, truth in ((point, x), (jacobian / 81, slope)):
        assert found.is_finite()
        assert found.overlaps(acb(as_ball(truth.real), as_ball(truth.imag)))


@pytest.mark.parametrize("map", INVERSES)
@pytest.mark.parametrize("bits", [6, 60])
def test_a_weighted_sum_against_mpmath(map, bits):
    tail = partition(map, 32).tails[0]
    formula = "log(x)" if tail.side > 0 else "log(1 - x)"
    terms = weight(formula, [tail]).terms_on(tail)
    part = RunSum(
        Run(TailInverse(tail), 32, None), terms, Polynomial(UNIT, arb_poly([1, 2, 3])), bits
    )

    def term(n):
        x, slope = INVERSES[map](n, mpmath.mpf(0.25), mpmath)
        t = 2 * x - 1
        return slope * mpmath.log(x if tail.side > 0 else 1 - x) * (1 + 2 * t + 3 * t * t)

    with mpmath.workdps(18):
        head = mpmath.fsum(term(mpmath.mpf(n)) for n in range(32, 200))
        with mpmath.workdps(60):
            places = [200, *(10**k for k in (3, 5, 8, 12, 17, 24))]
            rest = mpmath.quad(
                lambda u: term(mpmath.exp(u)) * mpmath.exp(u), list(map_log(places)), maxdegree=3
            )
            rest += (
                term(mpmath.mpf(200)) / 2
                - mpmath.diff(term, 200) / 12
                + mpmath.diff(term, 200, 3) / 720
            )
    found = part.at(array([arb(0.25)]))[0]
    assert found.overlaps(as_ball(head + rest) + arb(0, 1e-14))
    assert found.rad() < 2.0**-bits


def map_log(places):
    return (mpmath.log(place) for place in places)


def test_the_error_of_a_rule_sees_what_vanishes_at_its_nodes(monkeypatch):
    """On Lüroth's far branches v is nearly s, and the summand nearly T_4 on the run."""
    first = 2**30
    run = Run(TailInverse(partition(LUROTH).tails[0]), first, first + first // 128)
    monkeypatch.setattr(DiscSearch, "fit", lambda *_: Fit(16 * run.segment.half, 4))
    piece = Polynomial(run.segment, arb_poly(fmpz_poly.chebyshev_t(4)))
    found = RunSum(run, None, piece, 10).at(array([arb(0.5)]))[0] / run.mass(ZERO, 0)
    assert abs(found.mid()) < 1e-4
    assert 2 < found.rad() < 12


@pytest.mark.parametrize("level", [None, 5])
def test_the_bound_on_a_disc_is_nearly_attained(level):
    tail = partition("1/x mod 1").tails[0]
    terms = level and weight(level, [tail]).terms_on(tail)
    part = RunSum(Run(TailInverse(tail), 8, 9), terms, Polynomial(UNIT, arb_poly([3])), 30)
    assert 1 <= part.majorant(arb(0.5), arb(1)) / (3 * (level or 1) / 7.5**2) < 1.25


def test_the_remainder_of_a_cell_counts_its_sums():
    """With one node, all that is known of 1/(8 + y)² away from y = 1/2 is the remainder."""
    run = Run(TailInverse(partition("1/x mod 1").tails[0]), 8, 9)
    part = RunSum(run, None, Polynomial(UNIT, arb_poly([1])), 30)
    cell = CellResidual(UNIT, Polynomial(UNIT, arb_poly([])), None, (), (part,))
    assert cell.bounds(Fit(arb(2), 1)).values.contains(arb(1) / 64)
    assert cell.majorant(arb(2)) >= 1 / arb(6.5) ** 2


def random_function(generator):
    """A candidate with breaks inside the tail, and the same function in floats."""
    inner = np.sort([*generator.random(1), *10 ** generator.uniform(-3, -1, 2)])
    breaks, powers = np.array([0, *inner, 1]), generator.normal(size=(4, 3))

    def function(x):
        index = np.clip(np.searchsorted(breaks, x) - 1, 0, 3)
        t = 2 * (x - breaks[index]) / np.diff(breaks)[index] - 1
        return sum(powers[index, order] * t**order for order in range(3))

    return candidate(breaks.tolist(), *powers.tolist()), function


def check_random_residual(seed):
    generator = np.random.default_rng(seed)
    c, bits = int(generator.integers(16, 80)) / 16, int(generator.choice([4, 12, 30]))
    formula, phi = [(None, lambda x: 1), ("log(x)", np.log), ("x^(-1/4)", lambda x: x**-0.25)][
        seed % 3
    ]
    parts = partition(f"{c}/x mod 1")
    (pushed, p), (subtracted, g) = random_function(generator), random_function(generator)
    carried = ((formula and weight(formula, parts.tails), pushed),)
    prover = ResidualProver(Orbits(parts.parts, 256), bits)
    found = list(prover.parts(Equation(subtracted, carried=carried), thrift=Thrift(3)))

    def residual(y, last=20_000):
        x = c / (np.arange(1, last)[:, None] + y)
        head = ((x < 1) * phi(x) * p(x) * x * x / c).sum(axis=0)
        # Far out, the sum is the integral up to the middle of the last step.
        u = (np.arange(400)[:, None] + 0.5) / 400
        x = c / (last - 0.5 + y) * u**4
        return head + (phi(x) * p(x) * 4 * x / u).mean(axis=0) - g(y)

    mass = 0
    for part in found:
        center, half = float(part.segment.center), float(part.segment.half)
        if half > 1e-9:
            values = residual(center + half * (np.arange(-7, 8, 2) / 8))
            assert all(part.values.overlaps(arb(entry, 1e-6)) for entry in values)
            mass += 2 * half * np.abs(values).mean()
    norm = sum(part.norm + part.rounding for part in found)
    assert 0.95 * mass <= norm < 2 * mass + 2.0 ** (4 - bits)


@pytest.mark.parametrize("seed", range(3))
def test_arbitrary_candidates(seed):
    check_random_residual(seed)


@pytest.mark.long
def test_many_arbitrary_candidates():
    for seed in range(3, 303):
        check_random_residual(seed)


def test_a_run_across_a_break_is_not_believed(monkeypatch):
    """With no marks, the spike at 1/1000 is inside a run, and only the crude bound is left."""
    monkeypatch.setattr(runs, "run_marks", lambda *_: ())
    spike = candidate((0, 2**-10, 2**-9, 1), [], [2**10], [])
    prover = ResidualProver(Orbits(partition("1/x mod 1").parts, 256), 20)
    assert prover.residual(Equation(candidate((0, 1), []), pushed=spike)).norm >= 1


def test_a_sliver_counts_the_tail(monkeypatch):
    monkeypatch.setattr("dyncert.plugins.chebyshev.search.guesses.MAX_BISECTIONS", 0)
    monkeypatch.setattr(DiscSearch, "fit", lambda *_: None)
    prover = ResidualProver(Orbits(partition("64/x mod 1").parts, 256), 20)
    found = prover.residual(Equation(candidate((0, 1), []), pushed=candidate((0, 1), [5])))
    assert 5 <= found.norm < 5.5


@pytest.mark.parametrize("breaks", [(0, 1), (0, 2**-5, 1), (0, 0.0123, 1)])
def test_the_integral_of_a_digit(breaks):
    """∫ f/floor(1/x), for f = 1 up to the first break and 0 after it."""
    function = candidate(breaks, [1], *[[]] * (len(breaks) - 2))
    found = function.integral(weight("1/floor(1/x)", partition("1/x mod 1", 1).tails))
    with mpmath.workdps(30):
        end = mpmath.mpf(breaks[1])
        n = mpmath.floor(1 / end)
        truth = (end - 1 / (n + 1)) / n + mpmath.zeta(2, n + 1) - 1 / (n + 1)
        assert found.overlaps(as_ball(truth))
    assert found.rad() < 1e-20


def test_a_digit_integral_with_a_run_across_a_break(monkeypatch):
    monkeypatch.setattr(runs, "run_marks", lambda *_: ())
    monkeypatch.setattr(PiecewiseFunction, "norm_on", lambda _, x: 2.002 * x.rad())
    function = candidate((0, 2**-7, 1), [1], [-1])
    found = function.integral(weight("1 + 1/floor(1/x)/1000", partition("1/x mod 1", 1).tails))
    n = np.arange(1.0, 1e5)
    truth = 2**-6 - 1 - (np.where(n < 128, 1, -1) / (n * n * (n + 1))).sum() / 1000
    assert found.is_finite()
    assert found.overlaps(arb(truth, 1e-9))
    # The sign is wrong on the first 1/128, so the radius is nearly attained.
    assert abs(found.mid() - truth) > 0.9 * found.rad()


def test_a_digit_integral_with_too_few_nodes(monkeypatch):
    run = Run(TailInverse(partition("1/x mod 1").tails[0]), 8, 10)
    monkeypatch.setattr(DiscSearch, "fit", lambda *_: Fit(arb(2), 1))
    found = RunSum(run, None, Polynomial(UNIT, arb_poly([1])), 30).integral()
    assert found.contains(1 / arb(8) - 1 / arb(10))
    # The sum is 1/6.5² + 1/7.5² at the disc's edge, and ρ = 4 + √15.
    assert 4 * 0.0414 / (3 + 15**0.5) < found.rad() < 0.05


def check_random_mean(seed):
    """For a whole number c, the map c/x mod 1 keeps the density 1/(c + x)."""
    generator = np.random.default_rng(seed)
    c, order = int(generator.integers(1, 9)), int(generator.integers(-3, 12)) / 8
    end = int(generator.integers(1, 1000)) / 1000
    formula, function, stop = [
        (f"x^({order})", lambda x: x**order, 1),
        (f"indicator(0, {end})*cos(x)", mpmath.cos, end),
        ("x*log(x)", lambda x: x * mpmath.log(x), 1),
    ][seed % 3]
    tolerance = str(generator.choice(["0.1", "1e-3", "1e-6"]))
    found = dyncert.certify(f"{c}/x mod 1", formula, quantity="mean", tol=tolerance).mean
    truth = mpmath.quad(lambda x: function(x) / (c + x), [0, stop]) / mpmath.log(
        1 + mpmath.mpf(1) / c
    )
    assert found.lower - 1e-10 <= truth <= found.upper + 1e-10


def test_a_mean_with_a_known_density():
    check_random_mean(1)


@pytest.mark.long
def test_many_means_with_known_densities():
    for seed in range(100):
        check_random_mean(seed)
