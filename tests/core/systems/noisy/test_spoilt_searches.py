"""Enclosures hold whatever the searches offer. Two wells make the time to regenerate count."""

import numpy as np
import pytest
from flint import arb
from noisy_chains import Chain
from noisy_spaces import chain, function

from dyncert.core.systems.noisy.gaussian.mesh_search import Mesh
from dyncert.core.systems.noisy.gaussian.space import GaussianSpace
from dyncert.core.systems.noisy.operators import Candidate
from dyncert.core.systems.noisy.poisson import Solution, regeneration_time
from dyncert.core.systems.noisy.statistics import NoisyStatistics
from dyncert.core.systems.noisy.uniform.density import bounded_density
from dyncert.core.systems.noisy.uniform.space import UniformSpace

WELLS = "1/4 + indicator(1/2, 1)/2"
SIDE = function("2*indicator(1/2, 1) - 1")
SIZE = 0.1


@pytest.fixture(scope="module")
def oracle():
    return Chain(lambda x: 0.25 + (x > 0.5) / 2, "gaussian", SIZE, "reflect", breaks=[0.5])


@pytest.fixture
def space():
    noisy = chain(WELLS, "gaussian", SIZE, "reflect")
    return GaussianSpace(noisy, Mesh.of(noisy, [SIDE], 24, True))


def side(x):
    return np.sign(x - 0.5)


def test_the_time_to_regenerate_is_nearly_sharp(space, oracle):
    # The chain of the points T(X) has two states.
    leaves = oracle.moves[0][0] @ (oracle.x > 0.5)
    atoms = [float(space.atom()(arb(z))) for z in (0.25, 0.75)]
    kept = np.array([[1 - leaves, leaves], [leaves, 1 - leaves]]) - np.diag(atoms)
    time = np.linalg.solve(np.eye(2) - kept, np.ones(2)).max()
    assert time <= regeneration_time(space) < 1.5 * time


def test_a_guess_that_proves_nothing_gives_no_time(space, monkeypatch):
    monkeypatch.setattr(space, "correction", lambda _: (arb(0.3), space.constant(arb(0))))
    assert regeneration_time(space) is None


def test_a_zero_guess_is_charged_in_full(space, oracle, monkeypatch):
    gamma, source = regeneration_time(space), space.step(SIDE, space.constant(arb(1)))
    exact = Solution.of(space, source, gamma).function
    monkeypatch.setattr(space, "correction", lambda _: (arb(0), space.constant(arb(0))))
    spoilt = Solution.of(space, source, gamma).function
    rise = exact(arb(0.75)) - exact(arb(0.25))
    assert (spoilt(arb(0.75)) - spoilt(arb(0.25))).contains(rise)
    assert spoilt.radius < 2 * rise
    assert NoisyStatistics(space, gamma).mean(function("1")).ball.contains(1)


@pytest.mark.parametrize("wrong", [1, 2])
def test_the_variance_holds_with_a_wrong_mean(space, oracle, monkeypatch, wrong):
    tools = NoisyStatistics(space, regeneration_time(space))
    functions = [function("x + 5"), function("x + 5")]
    functions[wrong - 1] = spoilt = function("7 - x")
    exact = tools.solution(spoilt)
    tools._solutions[spoilt] = Solution(exact.level + 0.01, arb(0.0101), exact.function)
    truth = oracle.correlation(lambda x: x, lambda x: -x, 1)
    assert tools.correlations(*functions, [1])[1].ball.contains(truth)
    assert tools.covariance(*functions).ball.contains(-oracle.covariance(*[lambda x: x] * 2))


def test_a_density_in_one_well_is_charged_by_the_time_to_regenerate(space, oracle, monkeypatch):
    gamma, balanced = regeneration_time(space), space._model.balanced
    left = np.arange(space.grid.count) < space.grid.count / 2
    masses = balanced(space._moved, arb(1e-9)) * left.astype(object)
    masses = space._moved(space._moved(masses))
    monkeypatch.setattr(type(space._model), "balanced", lambda *_: masses)
    tools = NoisyStatistics(space, gamma)
    assert 0.95 < tools.distance.error < 3
    assert tools.band(arb(0.75)).contains(oracle.density(0.75))
    assert tools.sup_error > oracle.density(0.75)


def test_without_memory_the_time_to_regenerate_is_that_of_a_coin():
    noisy = chain("1/2", "gaussian", 2, "wrap")
    space = GaussianSpace(noisy, Mesh.of(noisy, [], 24, True))
    chance = float(space.atom()(arb(0.5)))
    assert 0.999 / chance <= regeneration_time(space) < 1.01 / chance


def test_a_wrong_density_is_charged_in_full_where_the_chain_has_no_memory():
    # For a constant map 𝓛r = 0, so the error is the residual itself.
    space = UniformSpace(chain("1/2", "uniform", 0.125, "wrap"), [], 256)
    tools = NoisyStatistics(space, regeneration_time(space))
    tools._candidate = bounded_density(space.images, np.full(256, 1 / 256))
    assert 1.5 <= tools.distance.error < 1.55
    assert tools.band(arb(0.5)).contains(4)


def test_the_band_turns_an_error_in_mass_into_one_in_height():
    space = UniformSpace(chain("x/4", "uniform", 0.01, "reflect"), [], 256)
    tools = NoisyStatistics(space, arb(0))
    tools._candidate = Candidate(lambda _: arb(0), arb(0), arb(1), arb(0))
    # A unit mass at 0 is spread over [0, s].
    assert 100 <= tools.band(arb(0)).rad() < 102
