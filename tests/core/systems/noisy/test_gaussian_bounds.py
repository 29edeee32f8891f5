"""Each term of the Gaussian operators' error, on a mesh so poor that it is the largest."""

from fractions import Fraction
from itertools import pairwise

import attrs
import numpy as np
import pytest
from flint import arb
from noisy_chains import averaged, fold
from noisy_spaces import chain, function

from dyncert.core.systems.noisy.chain import UNIT
from dyncert.core.systems.noisy.gaussian.grid import Bumps, Grid
from dyncert.core.systems.noisy.gaussian.mesh_search import Mesh
from dyncert.core.systems.noisy.gaussian.panels import Panel
from dyncert.core.systems.noisy.gaussian.space import GaussianSpace

SIZE = 0.1
WIDTH = SIZE / 2**0.5


def normal(t, width=WIDTH):
    return np.exp(-((t / width) ** 2) / 2) / (width * (2 * np.pi) ** 0.5)


def values(bumps, z):
    """The centre of a ball, in floats."""
    count = bumps.grid.count
    indices = range(-2 * count, 3 * count)
    points = (np.array(indices) + 0.5) / count
    return normal(z[..., None] - points) @ bumps.unfolded(indices).astype(float) / count


def space(boundary="wrap", count=24, reach="0.6", order=12, gap=None, rho=8.0):
    cuts = [Fraction(n, 20) for n in range(21)]
    panels = [Panel(a, b, order, rho) for a, b in pairwise(cuts)]
    if gap is not None:
        del panels[gap]
    mesh = Mesh(count, Fraction(reach), tuple(panels), 128)
    return GaussianSpace(chain("1/4 + x/2", "gaussian", SIZE, boundary), mesh)


def share_used(space, power=0, weight=("1", np.ones_like), radius=0, member=np.zeros_like):
    """The true error of M or Ξ over its bound, for one member of a ball about a wave."""
    grid, boundary = space.grid, "reflect" if space.grid.reflects else "wrap"
    wave = 1 + 0.2 * np.cos(2 * np.pi * np.arange(grid.count) / grid.count)
    ball = Bumps(grid, np.array([arb(each) for each in wave.tolist()]), arb(radius))
    found = (space.moment if power else space.step)(function(weight[0]), ball)
    x, z = np.linspace(0, 1, 4001), np.linspace(-0.3, 1.3, 65)
    table = weight[1](x) * (values(ball, 0.25 + x / 2) + member(x))
    truth = averaged(lambda y: np.interp(y, x, table), z, "gaussian", SIZE, boundary, power)
    return np.abs(truth - values(found, z)).max() / float(found.radius)


WAVE = "cos(2*pi*x)^2", lambda x: np.cos(2 * np.pi * x) ** 2


@pytest.mark.parametrize("boundary", ["wrap", "reflect"])
@pytest.mark.parametrize("power", [0, 1])
@pytest.mark.parametrize(
    ("mesh", "options"),
    [
        ({"count": 7}, {}),
        ({"count": 7}, {"weight": ("cos(14*pi*x)", lambda x: np.cos(14 * np.pi * x))}),
        ({"reach": "0.15"}, {}),
        ({"order": 2}, {"weight": WAVE}),
        ({"gap": 0}, {}),
        ({"gap": 9}, {"weight": WAVE}),
        ({}, {"radius": 1, "member": np.ones_like}),
        ({}, {"radius": 1, "member": lambda x: np.sign(x - 0.5)}),
    ],
)
def test_the_true_image_is_in_the_ball(boundary, power, mesh, options):
    assert share_used(space(boundary, **mesh), power, **options) <= 1.001


def test_the_bounds_are_nearly_sharp():
    assert share_used(space("reflect", gap=0)) > 0.3
    assert share_used(space(), radius=1, member=np.ones_like) > 0.99
    assert share_used(space(), 1, radius=1, member=lambda x: np.sign(x - 0.5)) > 0.7


def test_the_aliasing_is_attained():
    grid = Grid(9, arb(WIDTH), Fraction(1), False)
    excess = normal(np.arange(-20, 21) / 9, SIZE / 2).sum() / 9 - 1
    assert 0.9 < excess / float(grid.aliasing) <= 1


@pytest.mark.parametrize("count", [8, 2000])
def test_the_tail_is_nearly_attained(count):
    grid = Grid(count, arb(WIDTH), Fraction(1, 4), False)
    dropped = 2 * normal(0.25 + np.arange(count) / count).sum() / count
    assert 0.7 < dropped / float(grid.tail) <= 1


def test_a_point_value_counts_the_dropped_bumps_and_the_radius():
    grid = Grid(200, arb(WIDTH), Fraction(1, 8), False)
    ones = np.full(200, arb(1))
    assert Bumps(grid, ones, arb(0))(arb(0.3)).contains(1)
    assert Bumps(grid, ones, arb(5))(arb(0.3)).contains(6)


def test_the_sup_and_the_oscillation_count_the_aliasing_and_the_radius():
    grid = Grid(2, arb(WIDTH), Fraction(1), False)
    ones = Bumps(grid, np.full(2, arb(1)), arb(0))
    heights = values(ones, np.linspace(0, 1, 101))
    assert heights.max() <= ones.sup()
    assert np.ptp(heights) <= ones.oscillation()
    wide = Bumps(space().grid, np.array([arb(n < 12) for n in range(24)]), arb(3))
    assert wide.sup() > 3.9
    assert wide.oscillation() > 6.9


def test_the_remainder_of_a_panel_is_nearly_attained():
    grid = Grid(60, arb(WIDTH), Fraction(1), False)
    panels = (Panel(Fraction(-1, 4), Fraction(1, 4), 8, rho) for rho in (1.8, 2.1, 2.4, 2.7))
    panel = min(
        panels, key=lambda each: float(each.remainder(function("0").pieces[0].formula, grid))
    )
    nodes, weights = (row.astype(float) for row in panel.rule())
    fine, fine_weights = np.polynomial.legendre.leggauss(60)
    error = abs(normal(nodes) @ weights - normal(fine / 4) @ fine_weights / 4)
    assert 0.05 < error / float(panel.remainder(function("0").pieces[0].formula, grid)) <= 1


def test_the_growth_counts_the_slope_and_needs_a_holomorphic_map():
    grid, panel = space().grid, Panel(Fraction(1, 10), Fraction(3, 10), 4, 2.0)
    steep, root = (function(map).pieces[0].formula for map in ("7*x", "sqrt(x)"))
    assert float(panel.growth(steep, grid)) == pytest.approx(50 * (0.075 / WIDTH) ** 2 / 2)
    assert not attrs.evolve(panel, rho=8.0).remainder(root, grid).is_finite()


@pytest.mark.parametrize("mesh", [{"count": 7}, {"gap": 10}, {"count": 24}])
def test_the_residual_of_the_density_is_bounded(mesh, monkeypatch):
    coarse = space("reflect", **mesh)
    if mesh == {"count": 24}:
        spoilt = np.array([arb(n == 1) for n in range(24)])
        monkeypatch.setattr(type(coarse._model), "balanced", lambda *_: spoilt)
    candidate, x = coarse.density(), (np.arange(100) + 0.5) / 100
    heights = np.array([float(candidate.at(arb(point))) for point in x.tolist()])
    images = 0.25 + x / 2
    kernel = sum(normal(sign * x[:, None] + turn - images, SIZE) for sign, turn in MIRRORS)
    residual = kernel @ heights / 100 - heights
    assert np.abs(residual).mean() <= candidate.residual
    assert np.abs(residual + kernel @ residual / 100).max() <= candidate.sup


MIRRORS = (1, 0), (-1, 0), (-1, 2)


def test_folding_agrees_with_the_oracle():
    for boundary in ("wrap", "reflect"):
        grid = space(boundary).grid
        points = (np.arange(-60, 60) + 0.5) / 24
        assert (grid.states(range(-60, 60)) + 0.5) / 24 == pytest.approx(fold(points, boundary))


def test_the_constant_counts_the_aliasing():
    coarse = space(count=3)
    one = coarse.constant(arb(1))
    assert np.abs(values(one, np.linspace(0, 1, 50)) - 1).max() <= one.radius
    assert coarse.step(UNIT, one)(arb(0.4)).contains(1)


def test_the_mass_of_a_narrow_weight_counts_the_peak_of_the_noise():
    weight = "indicator(0, 1/20)", lambda x: 1.0 * (x < 0.05)
    for mesh in ({}, {"gap": 0}):
        share = share_used(space("reflect", **mesh), 0, weight, 1000, lambda x: 1000 + 0 * x)
        assert 0.6 < share <= 1


def test_a_panel_counts_the_bumps_dropped_at_its_nodes():
    grid, flat = Grid(400, arb(WIDTH), Fraction(1, 5), False), function("0").pieces[0].formula
    panel = Panel(Fraction(0), Fraction(1, 1000), 8, 8.0)
    columns = grid.near(arb(0), arb(0))
    lost = (1 - float(sum(grid.bumps([arb(0)], columns)[0]))) * normal(0) / 1000
    assert 0.7 < lost / float(panel.remainder(flat, grid)) <= 1


def test_the_defect_counts_the_dropped_rows_and_each_remainder():
    # One short panel stands for a weight that vanishes elsewhere.
    mesh = Mesh(24, Fraction(144, 1000), (Panel(Fraction(0), Fraction(1, 1000), 12, 8.0),), 128)
    coarse = GaussianSpace(chain("1/4 + x/2", "gaussian", SIZE, "wrap"), mesh)
    coarse._gaps, coarse.blocks[0] = [], attrs.evolve(coarse.blocks[0], remainder=arb(0))
    assert 3 not in coarse.blocks[0].rows
    assert 1 <= float(coarse._sampled(UNIT).defect) / (normal(3.5 / 24) / 1000) < 5
    coarse.blocks[0] = attrs.evolve(coarse.blocks[0], remainder=arb(1))
    assert coarse._sampled(UNIT).defect >= 1


def test_gausss_remainder_is_nearly_attained_by_a_chebyshev_polynomial():
    grid, flat = Grid(1, arb(1000), Fraction(10**5), False), function("0").pieces[0].formula
    panel = Panel(Fraction(-1), Fraction(1), 2, 8.0)
    nodes, weights = (row.astype(float) for row in panel.rule())
    error = abs(np.cos(4 * np.arccos(nodes)) @ weights + 2 / 15) * float(grid.height)
    assert 0.5 < error / (float(panel.remainder(flat, grid)) * (8**4 + 8**-4) / 2) <= 1


@pytest.mark.parametrize("power", [0, 1])
def test_a_weight_in_tune_with_the_grid_shows_the_aliasing(power):
    weight = "cos(14*pi*x)", lambda x: np.cos(14 * np.pi * x)
    assert 0.27 < share_used(space(count=14, order=30, rho=1.4), power, weight) <= 1
