"""Holomorphic bounds and inverse branches, against Lanford's inverse in closed form."""

import mpmath
import numpy as np
import pytest
from flint import acb, arb, ctx

from dyncert.core.arithmetic.interpolation import nodes
from dyncert.core.formulas.expression import exact
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map
from dyncert.plugins.chebyshev import analytic
from dyncert.plugins.chebyshev.analytic import InverseBranch, LocalInverse, majorant, squares
from dyncert.plugins.chebyshev.segments import Segment

UNIT = Segment(arb(0.5), arb(0.5))
CIRCLE = np.exp(2j * np.pi * np.arange(64) / 64)


def last_branch(map):
    return InverseBranch(Partition.of(resolve_map(map, {})).branches[-1])


def lanford_inverse(y):
    return (5 - (17 - 8 * y).sqrt()) / 2


@pytest.mark.parametrize("grid", [1, 4])
def test_squares_cover_the_disc(grid):
    cover = list(squares(arb(2), arb(0.5), grid))
    for z in np.outer([0.1, 0.3, 0.499], CIRCLE).ravel().tolist():
        assert any(square.contains(acb(2 + z)) for square in cover)


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("cos(20*x)", lambda z: mpmath.cos(20 * z)),
        ("1/(x + 0.05)", lambda z: 1 / (z + 0.05)),
        ("log(x*x + 0.2)", lambda z: mpmath.log(z * z + 0.2)),
    ],
)
def test_majorant_bounds_the_circle(formula, function):
    truth = max(float(abs(function(0.5 + 0.4 * z))) for z in CIRCLE.tolist())
    assert truth <= majorant(exact(formula), arb(0.5), arb(0.4)) < 40 * truth


@pytest.mark.parametrize("formula", ["sqrt(x)", "log(x)", "1/((x - 0.5)^2 + 0.3)", "sin(1/x)"])
def test_no_majorant_around_a_singularity(formula):
    assert not majorant(exact(formula), arb(0.5), arb(0.6)).is_finite()


def on_disc(radius, map="lanford"):
    return LocalInverse(last_branch(map), UNIT).on_disc(arb(radius))


@pytest.mark.parametrize("radius", [0.01, 0.3, 0.75, 1.25])
def test_bounds_of_an_inverse_hold_on_the_circle(radius):
    root, found = np.sqrt(17 - 8 * (0.5 + radius * CIRCLE)), on_disc(radius)
    slope, distance = np.abs(2 / root).max(), np.abs(root - 13**0.5).max() / 2
    assert slope <= found.slope < 2 * slope
    assert distance <= found.distance < 1.3 * distance


@pytest.mark.parametrize(
    "rings",
    [[0.1], [0.9], [1.7], [1.9], [5], [0.9, 0.01, 0.9, 0.01, 0.9], np.arange(1, 40) / 20],
    ids=len,
)
def test_no_bounds_past_the_branch_point(monkeypatch, rings):
    """It is at 17/8, which is 1.625 from the centre."""
    monkeypatch.setattr(analytic, "trial_rings", lambda _: [[arb(float(r)) for r in rings]])
    assert not on_disc(1.63).slope.is_finite()


def test_thin_rings_come_near_the_branch_point(monkeypatch):
    monkeypatch.setattr(analytic, "trial_rings", lambda _: [[arb(k / 128) for k in range(1, 256)]])
    distance = (13**0.5 - 1) / 2
    assert distance <= on_disc(1.5).distance < 1.02 * distance


def test_bounds_of_a_decreasing_affine_branch():
    found = on_disc(300, "-3*x mod 1")
    assert 0 <= 3 * found.slope.fmpq() - 1 < arb(1e-30).fmpq()
    assert 0 <= found.distance - 100 < 1e-30


def test_preimages_are_tight():
    levels = UNIT.nodes(9)
    for level, found in zip(levels, last_branch("lanford")(levels), strict=True):
        assert found.overlaps(lanford_inverse(level))
        assert found.rad() < 1e-35


@pytest.mark.parametrize("guess", [0.7, 0.99, 4.3, float("nan")])
def test_preimages_survive_a_bad_guess(monkeypatch, guess):
    """At 4.3 the formula takes the right values too, but outside the branch."""
    monkeypatch.setattr(analytic, "approximate_preimages", lambda _, y: y * 0 + arb(guess))
    levels = 0.505 + nodes(5) * 0.4
    for level, found in zip(levels, last_branch("lanford")(levels), strict=True):
        assert found.is_finite()
        assert found.contains(lanford_inverse(level).mid())


def test_trial_points_that_are_floats_are_not_taken_for_balls(monkeypatch):
    levels = np.arange(1, 64) / 64
    trials = ((levels + 2) / 3).astype(object)
    monkeypatch.setattr(analytic, "approximate_preimages", lambda *_: trials)
    with ctx.workprec(200):
        found = last_branch("3*x mod 1")(np.array([arb(y) for y in levels]))
        assert all((3 * x - 2).contains(arb(y)) for x, y in zip(found, levels, strict=True))
