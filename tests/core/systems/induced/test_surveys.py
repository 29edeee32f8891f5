"""The discretisations' bounds on any candidate, against values computed point by point."""

import cmath
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, arb_poly
from towers import FOLDED, assert_sharp, function, tower

from dyncert.core.systems.induced.discs import Disc, disc_rungs, tail_bound
from dyncert.core.systems.induced.lifts import DensityLift, PoissonLift
from dyncert.core.systems.induced.series import Series
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.weights import Weight
from dyncert.plugins.chebyshev.induced import cells as induced_cells
from dyncert.plugins.chebyshev.induced.cell_search import Tiler
from dyncert.plugins.chebyshev.induced.cells import AnalyticCell, Cell, surveyed
from dyncert.plugins.chebyshev.induced.polynomials import Polynomials
from dyncert.plugins.chebyshev.induced.space_search import PolynomialSpace
from dyncert.plugins.ulam.induced import blocks as induced_blocks
from dyncert.plugins.ulam.induced.balls import FloatBalls, on_cells
from dyncert.plugins.ulam.induced.steps import BaseSteps

ZERO, ONE = arb(0), arb(1)
CIRCLE = [cmath.exp(2j * cmath.pi * k / 64) for k in range(64)]


def polynomials(edges, *series):
    return Polynomials.of([*map(arb, edges)], [[*map(arb, terms)] for terms in series])


def solved(branch, slope, target, y):
    for _ in range(50):
        y -= (branch(y) - target) / slope(y)
    return y


@pytest.mark.parametrize(("radius", "slack"), [(0.01, 1.5), (0.2, 2.5)])
def test_discs_hold_the_images_of_a_circle(radius, slack):
    """For the first and second branches of the folded map."""
    rungs = disc_rungs(Tail(tower(FOLDED), 8, 4), Disc(arb(0.5), arb(radius)))
    points, slopes = 0.25 + 0.75 * (0.5 + radius * np.array(CIRCLE)), np.ones(64)
    for rung in rungs:
        assert_sharp(np.abs(points - float(rung.point.center)).max(), rung.point.radius, 2 * slack)
        assert_sharp(np.abs(slopes).max(), rung.slope, 2 * slack)
        entered = solved(
            lambda y: (2 * y - 0.5) * (1.375 - y / 2), lambda y: 3 - 2 * y, points, points * 0 + 0.4
        )
        disc, bound = rung.entries[0]
        distance = np.abs((entered - 0.25) / 0.75 - float(disc.center)).max()
        assert_sharp(distance, disc.radius, 2.2 * slack)
        assert_sharp(np.abs(slopes / (3 - 2 * entered)).max(), bound, 2.2 * slack)
        points = solved(
            lambda y: y + 0.75 * (4 * y) ** 1.25,
            lambda y: 1 + 3.75 * (4 * y) ** 0.25,
            points,
            points / 4,
        )
        slopes = slopes / (1 + 3.75 * (4 * points) ** 0.25)


def test_a_disc_may_not_reach_the_fixed_point_or_a_critical_point():
    assert disc_rungs(Tail(tower("0.3"), 3, 4), Disc(ZERO, ONE)) is None
    assert disc_rungs(Tail(tower(FOLDED), 3, 4), Disc(ONE, arb(1.3))) is None


def test_the_bound_on_the_tail_over_a_disc():
    tail = Tail(tower("0.3"), 5, 4)
    series = Series({Fraction(0): arb_poly([1])}, 4, pole=1)
    rung = disc_rungs(tail, Disc(ZERO, arb(0.125)))[-1]
    truth = tail.explicit(series, tail.tower.rungs(arb(0.5 - 0.0625), 5)[-1])
    assert_sharp(truth, tail_bound(tail, series, rung), 2.2)


def test_the_range_and_the_germ_of_polynomials():
    found = polynomials([0, 0.25, 0.5, 1], [1, 0.5], [4, 1], [9])
    assert [float(end) for end in found.bounds()] == pytest.approx([0.5, 9])
    germ = found.germ(arb(0.125), arb(0.375))
    assert_sharp(5 - germ.polynomial(ZERO), germ.error, 1.001)


@pytest.mark.parametrize("ends", [(0, 0.5), (0, 0.5, 0.625, 1), (0, 0.75, 0.75, 0.5, 0.5, 1)])
def test_cells_that_do_not_tile_are_refused(ends):
    lift = DensityLift(Tail(tower("0.3"), 2, 4), Polynomials.constant(1))
    cells = [Cell(arb(a), arb(b)) for a, b in zip(ends[::2], ends[1::2], strict=True)]
    with pytest.raises(ValueError, match="tile"):
        surveyed(lift, lambda _: cells)


def sampled(lift, count=400):
    """The residual and the integrands at the midpoints of equal cells."""
    base, rows = lift.tail.tower, []
    for t in (np.arange(count) + 0.5) / count:
        image, *integrands = lift.at(base.rungs(base.position(arb(float(t))), lift.tail.depth))
        rows.append([image - lift.candidates[-1](arb(float(t))), *integrands])
    return np.array(rows, dtype=float).T


def assert_survey(survey, lift, slack, tolerance, count=400):
    residual, *integrands = sampled(lift, count)
    assert_sharp(np.abs(residual).max(), survey.sup, slack)
    assert_sharp(np.abs(residual).mean() * (1 - tolerance), survey.norm, 2 * slack)
    for found, values in zip(survey.integrals, integrands, strict=True):
        assert abs(found.mid() - values.mean()) <= found.rad() + tolerance * np.abs(values).mean()
        assert found.rad() < 0.05 * np.abs(values).mean()


@pytest.mark.parametrize("observable", ["cos(3*x)", "indicator(0.2, 0.7)", "sqrt(1 - x)"])
def test_the_survey_of_any_polynomials(observable):
    tail = Tail(tower("0.3"), 6, 8)
    weight = Weight.of(function(observable), tail)
    density = DensityLift(tail, polynomials([0, 1], [1, -0.125]), [weight])
    solution = polynomials([0, 0.375, 1], [2, 0.25], [-1, 0, 0.125])
    for lift in (density, PoissonLift(density, weight, solution)):
        assert_survey(PolynomialSpace(tail, 16, 128).survey(lift), lift, 2.5, 0.01)


def test_interpolation_cannot_miss_a_wave_that_vanishes_at_its_nodes():
    tail, rho = Tail(tower("0.3"), 1, 8), arb(8)

    def at(rungs):
        """T₂, as the residual and as the integrand."""
        s = 2 * tail.tower.coordinate(rungs[0].point) - 1
        return [2 * s * s - 1] * 2

    lift = SimpleNamespace(tail=tail, candidates=[Polynomials.constant(0)], at=at)
    survey = AnalyticCell(ZERO, ONE, rho, [(rho**2 + rho**-2) / 2] * 2, 2).survey(lift)
    assert_sharp(1, survey.sup, 2.3)
    assert_sharp(0.6, survey.norm, 4)
    (found,) = survey.integrals
    assert_sharp(abs(found.mid() + ONE / 3), found.rad(), 7)


ENDS = Polynomials.constant(0).breaks


class Continued(Polynomials):
    """One polynomial, which has values outside [0, 1] too."""

    def __call__(self, t):
        return self.pieces[0].powers(2 * t - 1)


def test_the_bounds_of_a_cell_hold_on_its_ellipse():
    """They are compared with the sums where the ellipse meets the real axis."""
    tail = Tail(tower("0.3"), 4, 8)
    weight = Weight.of(function("exp(x)"), tail)
    flat = DensityLift(tail, Continued(ENDS, [arb_poly([1])]))
    steep = DensityLift(tail, Continued(ENDS, [arb_poly([0] * 8 + [1])]))
    for lift in (steep, PoissonLift(flat, weight, Continued(ENDS, [arb_poly([])]))):
        cell = Tiler(lift, 20).analytic(Cell(ZERO, arb(0.5)), 20)
        t = (cell.segment.center - cell.segment.half * (cell.rho + 1 / cell.rho) / 2).mid()
        image, *integrands = lift.at(tail.tower.rungs(tail.tower.position(t), 4))
        assert_sharp(abs(image - lift.candidates[-1](t)), cell.bounds[0], 12)
        if lift is not steep:
            for truth, bound in zip(integrands, cell.bounds[1:], strict=True):
                assert_sharp(truth, bound, 30)


@pytest.mark.parametrize(
    ("heights", "slack"),
    [((1, 0, 0), 5), ((0, 1, 0), 1.001), ((0, 0, 1), 1.001)],
    ids=["tail", "candidate", "image"],
)
def test_each_part_of_the_residual_is_bounded_on_the_ellipse(heights, slack):
    """The cell lies in the middle piece. Level 0 sees the last piece, and the tail the first."""
    tail = Tail(tower("0.3"), 1, 8)
    lift = DensityLift(tail, polynomials([0, 0.53125, 0.75, 1], *zip(heights)))
    cell, t = Cell(arb(0.5625), arb(0.625)), arb(0.59375)
    image, _ = lift.at(tail.tower.rungs(tail.tower.position(t), 1))
    (bound, _) = induced_cells._majorants(
        lift, induced_cells._choices(lift, cell), Disc(t, ONE / 8)
    )
    if heights[1]:
        assert image == bound == 0
    else:
        assert_sharp(image, bound, slack)
    if not heights[0]:
        found = Tiler(lift, 20).analytic(cell, 20).bounds[0]
        assert_sharp(abs(image - lift.candidate(t)), found, slack)


def test_a_cell_with_a_jump_is_not_analytic():
    tail = Tail(tower("0.3"), 4, 8)
    weights = [Weight.of(function("indicator(0, 0.4)"), tail)]
    jumping = polynomials([0, 0.75, 1], [1], [2])
    for lift in (DensityLift(tail, Polynomials.constant(1), weights), DensityLift(tail, jumping)):
        assert Tiler(lift, 20).analytic(Cell(arb(0.25), arb(0.625)), 20) is None


def test_a_sliver_is_bounded_on_both_sides_of_its_jump():
    tail = Tail(tower("0.3"), 4, 8)
    lift = DensityLift(tail, polynomials([0, 0.875, 1], [1], [101]))
    half = arb(2) ** -20
    survey = Cell(0.875 - half, 0.875 + half).survey(lift)
    ends = [0.875 - half, 0.875 + half]
    sums = [lift.at(tail.tower.rungs(tail.tower.position(t), 4)) for t in ends]
    residuals = [abs(image - lift.candidate(t)) for (image, _), t in zip(sums, ends, strict=True)]
    assert_sharp(max(map(float, residuals)), survey.sup, 1.01)
    assert_sharp(half * sum(residuals), survey.norm, 1.2)
    assert survey.integrals[0].contains((half * (sums[0][1] + sums[1][1])).mid())


def corners(balls):
    middles, radii = np.broadcast_arrays(balls.middle, balls.radius)
    return [
        (Fraction(middle) - Fraction(radius), Fraction(middle) + Fraction(radius))
        for middle, radius in zip(middles.tolist(), radii.tolist(), strict=True)
    ]


@pytest.mark.parametrize("radii", [(0, 0), (0.25, 0), (0, 0.25), (3, 3)])
@pytest.mark.parametrize("operation", ["__add__", "__sub__", "__mul__"])
def test_float_balls_hold_exact_results(operation, radii):
    random = np.random.default_rng(0)
    first, second = (FloatBalls(random.normal(size=300), float(radius)) for radius in radii)
    found, used = getattr(first, operation)(second), []
    for mine, theirs, (low, high) in zip(*map(corners, (first, second, found)), strict=True):
        results = [getattr(a, operation)(b) for a in mine for b in theirs]
        assert low <= min(results) <= max(results) <= high
        used.append(max(abs(2 * result - low - high) for result in results) / (high - low))
    assert max(used) > 0.8


def test_the_hull_the_size_and_the_mean_of_float_balls():
    lower, upper = np.array([-0.7, 0.1]), np.array([0.1, 0.3])
    balls = FloatBalls.between(lower, upper)
    for (low, high), *ends in zip(corners(balls), lower.tolist(), upper.tolist(), strict=True):
        assert low <= ends[0] < ends[1] <= high < ends[1] + 1e-15
    assert balls.magnitude == pytest.approx([0.7, 0.3], rel=1e-14)
    assert_sharp(0.25, balls.mean().rad(), 1.001)
    lost = FloatBalls(np.array([1, 2.0**-53])).mean()
    assert_sharp(2.0**-54, lost.rad(), 2.1)


def test_a_failure_stays_a_failure():
    with np.errstate(all="ignore"):
        unknown = on_cells(arb_poly([arb("nan")]), ZERO, 4)
        assert not (unknown * FloatBalls(np.zeros(4))).mean().is_finite()


@pytest.mark.parametrize(
    ("terms", "error", "slack"),
    [([0, 1], 0, 1.001), ([0, 0, 0, 1], 0, 1.4), ([1], 0.5, 1.001), ([arb(1, 0.5)], 0, 1.001)],
)
def test_a_polynomial_on_whole_cells(terms, error, slack):
    found, grid = on_cells(arb_poly(terms), arb(error), 16), np.linspace(-1, 1, 17)
    values = np.polynomial.polynomial.polyval(grid, [float(arb(t).upper()) for t in terms]) + error
    miss = np.maximum(np.abs(values[1:] - found.middle), np.abs(values[:-1] - found.middle))
    assert_sharp(miss.max(), float(found.radius), slack)


def test_the_rounding_of_horners_rule():
    found = on_cells(arb_poly([1, 2.0**-52]), ZERO, 1024)
    exact = 1 + Fraction(2**-52) * Fraction(513, 1024)
    assert_sharp(abs(Fraction(found.middle[768]) - exact), float(found.radius), 8.2)


def test_the_range_of_steps_over_balls():
    steps = BaseSteps(np.arange(200.0) ** 2)
    near = steps.over(FloatBalls(np.array([0.0, 0.0525, 0.5]), np.array([0.001, 0.005, 0.0])))
    assert np.array(corners(near), dtype=float) == pytest.approx(
        np.array([[0, 0], [81, 121], [99**2, 100**2]])
    )
    ((low, high),) = corners(steps.over(FloatBalls(np.array([0.5]), np.inf)))
    assert low <= 0 < 199**2 <= high


def test_a_ball_that_rounds_onto_a_cells_end_still_touches_the_cell_beyond():
    ((low, high),) = corners(
        BaseSteps(np.array([0.0, 1.0])).over(FloatBalls(np.array([0.5]), 1e-30))
    )
    assert low <= 0 < 1 <= high
    just_below = FloatBalls(np.array([1 / 49]), 2.0**-58)
    ((_, high),) = corners(BaseSteps(np.arange(49.0)).over(just_below))
    assert high >= 1


def test_the_germ_of_steps():
    steps = BaseSteps(np.linspace(0, 1, 256) + (np.arange(256) == 20))
    germ = steps.germ(ZERO, arb(0.25))
    points = [arb(k) / 2048 for k in range(1, 512, 2)]
    miss = max(
        float(abs(steps(t) - germ.polynomial((t - germ.origin) / germ.unit))) for t in points
    )
    assert_sharp(miss, germ.error, 2)


@pytest.mark.parametrize("observable", ["cos(3*x)", "indicator(0.2, 0.7)", "sqrt(1 - x)"])
def test_the_survey_of_any_steps(observable):
    tail, random = Tail(tower("0.3"), 5, 8), np.random.default_rng(0)
    weight = Weight.of(function(observable), tail)
    density = DensityLift(tail, BaseSteps(1 + random.random(7)), [weight])
    for lift in (density, PoissonLift(density, weight, BaseSteps(random.normal(size=7)))):
        assert_survey(induced_blocks.survey(lift), lift, 1.1, 0.01)


def test_a_weight_that_oscillates_within_cells_is_not_aliased():
    """It is 1 at every end and midpoint of the 1024 cells."""
    tail = Tail(tower("0.3"), 1, 8)
    lift = DensityLift(tail, BaseSteps(np.ones(4)), [Weight.of(function("cos(8192*pi*x)"), tail)])
    _, moment = induced_blocks.survey(lift).integrals
    assert moment.contains(ZERO)


@pytest.mark.parametrize("part", ["remainder", "dropped"])
def test_the_interpolation_on_a_block(part):
    """T₁₄ vanishes at the nodes. A small multiple of T₁₃ is dropped."""
    block = induced_blocks._Block(None, 0, 2**14, 1, [], [])
    nodes = induced_blocks.interpolation.nodes(14)
    if part == "remainder":
        values, bound, truth = [ZERO] * 14, arb(4).chebyshev_t(14), 1
    else:
        truth = 2.0**-11
        values, bound = [node + truth * node.chebyshev_t(13) for node in nodes], ZERO
    found = block._smooth(values, bound)
    assert_sharp(truth, float(found.radius), 2.4)


def test_the_bounds_that_a_search_offers_for_a_cell_are_not_believed():
    lift = DensityLift(Tail(tower("0.3"), 2, 4), Polynomials.constant(1))
    forged, modest = (
        surveyed(lift, lambda _, bound=bound: [AnalyticCell(ZERO, ONE, arb(2), [bound] * 2, 2)])
        for bound in (ZERO, arb(1000))
    )
    assert forged.sup == modest.sup > 0
