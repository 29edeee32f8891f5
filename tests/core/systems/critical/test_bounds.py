"""The bounds for finite critical orbits, on inputs that bring each near to what it bounds."""

import math
from fractions import Fraction
from functools import cache

import attrs
import mpmath
import numpy as np
import pytest
from flint import acb, arb, arb_poly, ctx

from dyncert import Branch, Piece
from dyncert.core.arithmetic.balls import own_context
from dyncert.core.arithmetic.cosines import series
from dyncert.core.arithmetic.interpolation import coefficients, nodes
from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.expression import exact
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.problem.statement import Named, Statement
from dyncert.core.systems.critical.finite import discs, estimates, resolvent
from dyncert.core.systems.critical.finite.candidate_search import Collocation
from dyncert.core.systems.critical.finite.cuts import Cut
from dyncert.core.systems.critical.finite.discs import on_disc
from dyncert.core.systems.critical.finite.ellipse import sector
from dyncert.core.systems.critical.finite.estimates import ChartedStatistics
from dyncert.core.systems.critical.finite.functions import (
    PLAIN,
    Analytic,
    Factor,
    Grid,
    integral,
    norm,
)
from dyncert.core.systems.critical.finite.observables import Observables
from dyncert.core.systems.critical.finite.tables import Tables
from dyncert.core.systems.critical.finite.transfer import sampled
from dyncert.core.systems.critical.system import system


@pytest.fixture(autouse=True)
def _precision():
    with own_context(192):
        yield


@cache
def logistic():
    named = Named("", False, {}, (Branch(0, 1, "4*x*(1-x)"),))
    return system(Statement(named, Domain.of((0, 1))), HypothesisError("", "", ""))


def inverse(t):
    """w for the left branch of the logistic map. The chart's t/(1 − t) is the tangent of an angle,
    which the map doubles.
    """
    return t / (1 + np.sqrt(t * t + (1 - t) ** 2))


def slope(t):
    return (inverse(t + 1e-5) - inverse(t - 1e-5)) / 2e-5


@pytest.mark.parametrize("count", [1, 6, 9])
def test_the_fast_transform_is_the_slow_one(count):
    values = nodes(count) * arb(3).sqrt() + np.arange(count) ** 2
    pairs = zip(series(values), coefficients(values), strict=True)
    assert all(fast.overlaps(slow) and fast.rad() < 1e-50 for fast, slow in pairs)


@pytest.mark.parametrize(
    ("center", "radius"), [(0, 0.02), (0, 0.25), (1, 0.02), (1, 0.25), (0.3, 0.002), (0.5, 0.08)]
)
def test_a_disc_holds_the_true_values(center, radius):
    skeleton = logistic().skeleton
    found = on_disc(skeleton.branches[0], skeleton.charts, arb(center), arb(radius))
    for t in center + radius * 0.999 * np.exp(0.5j * np.arange(13) + 0.1j):
        w = inverse(t)
        assert found.preimage.contains(acb(w * w / (w * w + (1 - w) ** 2)))
        logs = np.log([w / t, 1 - w, slope(t)])
        assert all(log.contains(acb(true)) for log, true in zip(found.logs, logs, strict=True))


def test_no_disc_passes_that_holds_a_singularity():
    skeleton = logistic().skeleton
    assert on_disc(skeleton.branches[0], skeleton.charts, arb(0.5), arb(0.51)) is None


@pytest.mark.parametrize(("first", "last"), [(0, "1/50"), ("1/4", "26/100"), ("1/3", "2/3")])
def test_a_sector_of_the_ellipse_lies_in_its_disc(first, last):
    first, last = Fraction(first), Fraction(last)
    center, radius = sector(first, last, Fraction(1, 5))
    angles = np.pi * np.linspace(float(first), float(last), 9)[:, None] + [0, 0.2j]
    assert float(radius) / 2 < abs((1 - np.cos(angles)) / 2 - float(center)).max() <= float(radius)


def chebyshev(order, count, rho):
    """T_order(2t − 1), with its true bound on the ellipse."""
    values = np.array([z.chebyshev_t(order) for z in nodes(count)])
    return Analytic(Grid(count, arb(rho)), values, (arb(rho) ** order + arb(rho) ** -order) / 2)


def test_the_norm_counts_what_the_nodes_see_and_what_they_miss():
    assert 11 <= chebyshev(5, 40, 8).norm < 11.001
    hidden = chebyshev(12, 12, 8)
    assert 25 <= hidden.norm < 250
    assert hidden.truncated(arb(0))[1] >= 25
    assert chebyshev(5, 40, 8).truncated(arb(20))[1] >= 11


def test_the_departure_from_the_real_values():
    assert float(chebyshev(1, 40, 8).departure(arb(1.5))) >= (1.5 - 1 / 1.5) / 2
    assert chebyshev(12, 12, 8).departure(arb(2)) >= 2**11


@pytest.mark.parametrize("logs", [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)])
def test_integrals_against_logarithms(logs):
    def integrand(t):
        return (
            mpmath.chebyt(4, 2 * t - 1)
            * t
            * mpmath.log(t) ** logs[0]
            * mpmath.log(1 - t) ** logs[1]
        )

    chart, function = logistic().skeleton.charts[0], {Factor((1, 0), logs): chebyshev(4, 40, 8)}
    assert abs(integral(function, chart, arb(0)) - float(mpmath.quad(integrand, [0, 1]))) < 1e-13


def test_an_integral_pays_for_the_coefficients_that_it_drops():
    chart, cut = logistic().skeleton.charts[0], Cut(exact("1/2"), 192)
    function = {Factor(cuts=frozenset({cut})): chebyshev(1, 40, 8)}
    assert integral(function, chart, arb(0)).overlaps(arb(-0.25))
    assert integral(function, chart, arb(4)).contains(arb(-0.25))


def test_the_norms_of_the_factors():
    assert Factor((1, 0), (1, 0)).norm >= 3 / math.e
    assert Factor(cuts=frozenset({Cut(exact("1/2"), 64)})).norm >= 2
    assert not Factor((0, 0), (1, 0)).norm.is_finite()


@pytest.mark.parametrize("boxes", [1, 2, 128])
def test_the_tables_hold_the_true_branch(boxes):
    tables = Tables.of(logistic()._survey[0], boxes)
    t = (np.arange(boxes)[:, None] + np.linspace(0, 1, 33)) / boxes
    slopes = slope(t)
    assert (tables.slopes.lower[0] <= slopes.min(axis=1)).all()
    assert (tables.slopes.upper[0] >= slopes.max(axis=1)).all()
    assert (tables.variations[0] >= abs(np.diff(slopes)).sum(axis=1)).all()
    points = t[:, 20]
    images, least = tables.pulled(np.zeros(boxes, int), Intervals.at(points))
    assert ((images.lower <= inverse(points)) & (inverse(points) <= images.upper)).all()
    assert (least <= slope(points)).all()


def halving(variation):
    """Two branches of slope ½ on 8 boxes, said to vary by so much on each."""
    edges, ones = np.linspace(0, 0.5, 9), np.ones((2, 8))
    zero = np.zeros(2, int)
    points = Intervals.at(np.array([edges, edges + 0.5]))
    return Tables(zero, zero, zero + 1, points, Intervals.at(ones / 2), ones * variation)


def test_lasota_yorke_charges_the_variation_of_the_slope_twice():
    found = resolvent.expansion(halving(1 / 16), 1, np.arange(0, 16, 2))
    assert 1 / 2 + 1 / 8 <= found.alpha < 0.63
    assert 1 <= found.norm < 1.01
    assert resolvent.expansion(halving(1 / 4), 1, np.arange(0, 16, 2)) is None


def test_the_cover_of_the_doubling_map_is_exact():
    found = resolvent.covering(halving(0), 1, 0, 16)
    assert 0.99 <= found.height * 2**found.steps <= 1
    assert found.steps >= 4


@pytest.mark.parametrize(
    ("lift", "heaviest", "steps", "height"), [(0, 1, 99, 1e-3), (12, 1, 9, 1e-3), (3, 1e9, 1, 1)]
)
def test_the_resolvent_solves_its_two_inequalities(lift, heaviest, steps, height):
    """Iterated as equations, they converge from below to the worst case that they allow."""
    theta, mass, variation = height * 0.01 * 64 / steps, 0, 0
    for _ in range(400):
        variation = variation / 2 + lift * mass + heaviest
        mass = 2 * variation / 64 + (steps + 1) / (2 * theta)
    proved = resolvent.Expansion(arb(0.5), arb(lift), arb(heaviest))
    bound = float(resolvent.resolvent(proved, resolvent.Covering(64, steps, height, 0.01)))
    assert mass + 2 * variation <= bound * (1 + 1e-12) <= 1.01 * (mass + 2 * variation)


class Spoilt(Collocation):
    """Adds a multiple of 2t − 1 to what it finds. P annuls that, so the resolvent there is 1."""

    error = 0

    def poisson(self, source):
        return spoilt(super().poisson(source), self.error)

    def project(self, source):
        return spoilt(super().project(source), self.error)


def spoilt(candidate, error):
    return candidate | {(0, PLAIN): candidate[0, PLAIN] + arb_poly([0, error])}


def statistics(in_density, in_others, kind=Spoilt):
    found, cover = logistic(), logistic()._survey[1]
    search = kind(found.pullbacks(cover, 24))
    search.error = in_others
    observables = Observables(found.skeleton.charts, found.log_slope(), ctx.prec)
    candidate = spoilt(search.density(), in_density)
    return ChartedStatistics(found.pullbacks(cover, 480), observables, arb(1), search, candidate)


SIGN = PiecewiseFunction.of([Piece(0, "1/2", -1), Piece("1/2", 1, 1)])


@pytest.mark.parametrize(("in_density", "in_others"), [(0.01, 0), (0, 0.01)])
def test_spoilt_candidates_still_enclose(in_density, in_others):
    """The sign of x − ½ makes independent tosses of a coin."""
    tools = statistics(in_density, in_others)
    assert tools.distance.error >= 3 * in_density
    assert tools.mean(SIGN).ball.contains(0)
    assert tools.variance(SIGN).ball.contains(1)
    assert tools.variance(SIGN).ball.rad() < 4
    found = tools.correlations(SIGN, SIGN, [0, 1])
    assert found[0].ball.contains(1)
    assert found[1].ball.contains(0)
    assert tools.band()(arb(0.9)).contains(1 / (arb.pi() * (arb(0.9) * (1 - arb(0.9))).sqrt()))


def test_a_polynomial_is_bounded_where_the_branch_takes_the_ellipse():
    cover = logistic()._survey[1]
    pullback = logistic().pullbacks(attrs.evolve(cover), 8)[0]
    t = (1 - np.cos(np.linspace(0, np.pi, 50) + 1j * float(cover.width))) / 2
    largest = abs(2 * inverse(t) - 1).max() ** 40
    assert largest > 1
    assert float(pullback.polynomial(arb_poly([0] * 40 + [1])).bound) >= largest


def test_a_disc_that_reaches_the_critical_value_is_refused():
    """T(2/5) is 1/25 below it."""
    branch, origin = logistic().skeleton.branches[0], arb(0.4)
    assert discs._solved(branch, origin, 1, discs._Factor.of(arb(0.005)), arb(1))
    with pytest.raises(discs._TooWideError):
        discs._solved(branch, origin, 1, discs._Factor.of(arb(0.041)), arb(1))


class Shifted(Spoilt):
    def poisson(self, source):
        found = super().poisson(source)
        return found | {(0, PLAIN): found[0, PLAIN] + self.error}


def test_the_spoilt_budgets_are_those_of_the_proof_page():
    """No candidate brings all these terms near the true error at once, so they are recomputed."""
    tools = statistics(0.1, 0.2, Shifted)
    mean, size = tools._mean([(1, SIGN)])
    gap = tools.distance.error
    assert abs(gap - 0.3) < 1e-4
    assert abs(mean.error - size * gap) < 1e-20
    centered, _, size, source = tools._centered([(1, SIGN)])
    solution, offset, level = tools.search.poisson(source), mean.error, mean.center
    whole = estimates._sums(estimates._times(centered, tools._density), tools._pulled(solution))
    density = norm(sampled(tools.candidate, 0, tools.pullbacks[0].grid)) / tools.mass + gap
    terms = (
        2 * size * (size * gap + offset * density + tools._residual(whole, solution)),
        gap * (1 + level * level),
        offset * offset,
        2 * offset * abs(tools._integral(tools._pulled(solution))),
    )
    assert all(term > 0.1 for term in terms)
    assert abs(tools.variance(SIGN).error - sum(terms)) < 1e-3
    assert abs(tools.correlations(SIGN, SIGN, [0])[0].error - (size * gap + offset)) < 1e-3
