"""Each term of the uniform operators' error, on grids so coarse that it is the largest."""

import numpy as np
import pytest
from flint import arb
from noisy_chains import averaged, fold
from noisy_spaces import chain, function

from dyncert.core.systems.noisy.uniform import density
from dyncert.core.systems.noisy.uniform.polygons import Polygon, sums
from dyncert.core.systems.noisy.uniform.space import UniformSpace

COUNT = 16
NODES = np.arange(COUNT + 1) / COUNT
LINE = "x", lambda x: x
ONE = "1", np.ones_like
ROOT = "sqrt(x)", np.sqrt
SQUARE = "(x - 1/2)^2", lambda x: (x - 0.5) ** 2
TEETH = "sin(32*pi*x)", lambda x: np.sin(32 * np.pi * x)
STEP = "indicator(0, 3/10)", lambda x: 1.0 * (x < 0.3)
HALF = "indicator(0, 1/2)", lambda x: 1.0 * (x < 0.5)
FOLDED = "3.9*x*(1 - x) - 0.2", lambda x: 3.9 * x * (1 - x) - 0.2
BROKEN = "x/2 + indicator(0, 37/128)/3", lambda x: x / 2 + (x < 37 / 128) / 3
ZIGZAG = np.arange(COUNT + 1) % 2.0
CASES = {
    "a curved weight": (LINE, SQUARE, 1 + 0 * NODES, 0),
    "a jump at a node": (LINE, HALF, 1 + 0 * NODES, 0),
    "a jump in a cell": (LINE, STEP, 1 + 0 * NODES, 0),
    "a root": (LINE, ROOT, 1 + 0 * NODES, 0),
    "a wave in each cell": (LINE, TEETH, 1 + 0 * NODES, 0),
    "a zigzag": (LINE, ONE, ZIGZAG, 0),
    "a kink in each cell": (("x + 1/32", lambda x: x + 1 / 32), ONE, np.abs(NODES - 0.5), 0),
    "a folded map": (FOLDED, LINE, np.cos(2 * np.pi * NODES), 0),
    "a broken map": (BROKEN, ONE, np.cos(2 * np.pi * NODES), 0),
    "a wide ball": (FOLDED, LINE, 0 * NODES, 1),
}


def share_used(case, size, boundary, power=0):
    map, weight, values, radius = CASES[case]
    space = UniformSpace(chain(map[0], "uniform", size, boundary), [function(weight[0])], COUNT)
    ball = Polygon(values, np.full(COUNT, float(radius)))
    found = (space.moment if power else space.step)(function(weight[0]), ball)

    def product(x):
        return weight[1](x) * (np.interp(fold(map[1](x), boundary), NODES, values) + radius)

    z = (np.arange(8 * COUNT) + 0.01) / (8 * COUNT)
    truth = averaged(product, z, "uniform", size, boundary, power, samples=1501)
    errors = np.abs(truth - np.interp(z, NODES, found.values)) - 1e-3 * size**power
    return (errors / np.repeat(found.radii + 1e-9, 8)).max()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("size", [0.02, 0.09375, 0.125, 0.77])
def test_the_true_image_is_in_the_ball(case, size):
    assert share_used(case, size, "reflect") <= 1
    assert share_used(case, size, "wrap") <= 1
    assert share_used(case, size, "wrap", power=1) <= 1


@pytest.mark.parametrize(("case", "share"), [("a jump at a node", 0.9), ("a wide ball", 0.7)])
def test_the_bounds_are_nearly_sharp(case, share):
    assert max(share_used(case, size, "reflect") for size in (0.09375, 0.77)) > share


@pytest.mark.parametrize(
    ("weight", "integral"),
    [
        ("x^2", lambda x: x**3 / 3),
        ("x^(-49/50)", lambda x: 50 * x**0.02),
        ("abs(x - 17/32)", lambda x: (x - 17 / 32) * abs(x - 17 / 32) / 2),
    ],
)
def test_each_cells_error_and_wobble_hold(weight, integral):
    space = UniformSpace(chain("x", "uniform", 0.1, "reflect"), [function(weight)], COUNT)
    cells = space._cells(function(weight), space.constant(arb(1)))
    for share, bound in ((1, cells.errors), (0.5, cells.errors + cells.wobbles)):
        truth = integral(NODES[:-1] + share / COUNT) - integral(NODES[:-1])
        assert (np.abs(truth - share * cells.masses) <= bound + 1e-16).all()


def test_long_sums_keep_what_floats_lose():
    terms = np.array([1.0, *[2.0**-64] * 1000, -1.0])
    found = sums(terms, np.array([0]), np.array([len(terms)]))
    assert found.lower[0] <= 1000 * 2.0**-64 <= found.upper[0] < 1e-14


@pytest.mark.parametrize("boundary", ["wrap", "reflect"])
@pytest.mark.parametrize("size", [0.04, 0.11, 0.7])
@pytest.mark.parametrize("guess", ["own", "flat", "spike"])
@pytest.mark.parametrize("map", [LINE, FOLDED, BROKEN, ("1/3", lambda x: 0 * x + 1 / 3)])
def test_the_residual_of_the_density_is_bounded(map, guess, size, boundary):
    count, fine = 32, 2048
    space = UniformSpace(chain(map[0], "uniform", size, boundary), [], count)
    masses = {"flat": np.full(count, 1 / count), "spike": np.eye(count)[9]}.get(guess)
    masses = space._model.masses if masses is None else masses
    candidate = density.bounded_density(space.images, masses)
    x = (np.arange(fine) + 0.5) / fine
    order, edges = np.argsort(map[1](x)), np.arange(fine + 1) / fine
    images = map[1](x)[order]

    def moved(f):
        """The means of 𝓛f over the fine cells, from the second primitive of the law of T."""
        mass, moment = (np.append(0, np.cumsum(f[order] * images**k)) for k in (0, 1))

        def ramp(y):
            return y * mass[np.searchsorted(images, y)] - moment[np.searchsorted(images, y)]

        signs = {n: -1 if boundary == "reflect" and n % 2 else 1 for n in range(-2, 3)}
        lines = ((sign, n + 0.5 + sign * (edges - 0.5)) for n, sign in signs.items())
        return sum(sign * np.diff(ramp(y + size) - ramp(y - size)) for sign, y in lines) / (
            2 * size
        )

    heights = np.repeat(masses * count, fine // count)
    residual = moved(heights) - heights
    pushed = moved(residual)
    assert np.abs(residual).mean() <= candidate.residual + 1e-3
    assert np.abs(pushed).mean() <= candidate.pushed + 1e-3
    radii = np.repeat(candidate.at.radii, fine // count)
    assert (np.abs(residual + pushed) <= radii + 1e-2).all()
    primitive = density._primitive(space.images, masses * count)
    truth = np.append(0, np.cumsum(residual))[:: fine // count] / fine
    assert (primitive.lower - 1e-4 <= truth).all()
    assert (truth <= primitive.upper + 1e-4).all()


@pytest.mark.parametrize(("map", "variation"), [("x/4", 1 / 128), ("indicator(0, 19/64)/8", 1 / 8)])
def test_the_density_counts_the_slope_and_the_jumps_of_the_map(map, variation):
    # With |F| = 1 on one cell, ∫|F||dT| is the variation of T there.
    space = UniformSpace(chain(map, "uniform", 0.5, "wrap"), [], 32)
    assert variation / 0.5 <= density._pushed(space.images, np.eye(32)[9]) < variation / 0.49


def test_the_primitive_of_the_density_residual_is_bounded_inside_each_cell(monkeypatch):
    space, peaks = UniformSpace(chain("1/2", "uniform", 7 / 64, "wrap"), [], 32), []
    monkeypatch.setattr(density, "_pushed", lambda _, found: peaks.append(found) or arb(0))
    masses = np.zeros(32)
    masses[12:20] = np.array([0.5, 1, 1, 1, 1, 1, 1, 0.5]) / 7
    density.bounded_density(space.images, masses)
    # 𝓛h̃ is 1/2s up to the middle of the cell 19, where F is 1/28. At the nodes F vanishes.
    assert 1 / 28 <= peaks[0][19] < 2.1 / 28
