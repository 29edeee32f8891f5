"""Each term of the bounds on the quantities, in a model where it is nearly the whole error.

The bounds are algebra on proved numbers, so the models need not be towers: some have two points,
and others the doubling map, for which P cos(2π·2ᵏx) = cos(2π·2ᵏ⁻¹x) and h = 1.
"""

from fractions import Fraction
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from flint import arb
from towers import assert_sharp, function, levels, summed_power, tower

from dyncert.core.arithmetic.budget import Estimate, error
from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.systems.induced import estimates
from dyncert.core.systems.induced import residuals as quantities
from dyncert.core.systems.induced.candidates import Survey
from dyncert.core.systems.induced.lifts import DensityLift
from dyncert.core.systems.induced.residuals import Density, Source, returning_mass, settling
from dyncert.core.systems.induced.tail import Tail
from dyncert.plugins.chebyshev.induced.polynomials import Polynomials

ZERO, ONE = arb(0), arb(1)


def decay_of(alpha, distortion, variation, norm):
    lasota_yorke = LasotaYorke([Inequality(1, alpha, distortion)])
    return Decay.of(lasota_yorke, [Inequality(1, variation, norm)])


DOUBLING = decay_of(0.5, 0, 0.25, 0)


def candidate(lower=1.0, upper=1.0, variation=0.0, integral=1.0):
    return SimpleNamespace(
        bounds=lambda: (arb(lower), arb(upper)),
        variation=lambda: arb(variation),
        integral=lambda weight: arb(integral),
    )


def worst_variations(alpha, distortion, coupling, contraction):
    """The largest V(Pᵏr) that the inequalities allow, if Vr = 4 and ‖r‖₁ = 1."""
    variations, norm = [4.0], 1.0
    for _ in range(2000):
        last = variations[-1]
        variations.append(alpha * last + distortion * norm)
        norm = min(norm, variations[-1] / 2, coupling * last + contraction * norm)
    return variations


@pytest.mark.parametrize("goal", [1e3, 1e-3])
@pytest.mark.parametrize("constants", [(0.5, 0, 0.25, 0), (0.5, 3, 0.01, 0.9), (0.9, 1, 0.05, 0.1)])
def test_settling_bounds_the_worst_sequence_that_the_inequalities_allow(constants, goal):
    steps, late = settling(decay_of(*constants), ONE, arb(4), arb(goal))
    variations = worst_variations(*constants)
    assert_sharp(sum(variations[steps:]), late, 1.05)
    assert variations[steps] <= goal


def test_the_variation_of_a_defect():
    """For the tent map, P sends a step at 1/2 to a constant, and the peak of f to its end."""
    spike = candidate(0, 1, 1)
    # f = 1 on (0.9, 1] has Pf = 1/2 on [0, 0.2).
    assert_sharp(1.5, quantities._defect_variation(spike, DOUBLING), 1.001)
    # With σ′ = (1 ± Bt)/2 on one branch and 1/2 on the other, V(P1) is B/2 or more.
    assert_sharp(0.25, quantities._defect_variation(candidate(), decay_of(0.5, 0.5, 0.1, 0)), 2.1)


@pytest.mark.parametrize(("gamma", "slack"), [("0.3", 3), ("0.75", 3.5)])
@pytest.mark.parametrize("depth", [1, 100])
def test_mass_returns_slowest_from_the_deepest_levels(gamma, slack, depth):
    """e = 1 on the branches from `depth` on, which is t ≤ v^depth(1)."""
    points, _ = levels(float(gamma), 1.0, 4000)
    rest = points[-1] * 4000 * float(gamma) / (1 - float(gamma))
    truth = depth * points[depth] + points[depth:].sum() + rest
    assert_sharp(truth, returning_mass(tower(gamma), arb(points[depth]), ONE), slack)


def waves(count, size):
    """size·Σ_{k<count} cos(2π·2ᵏx), whose defect under the doubling map is its last term."""
    return 4 * 2**count * size


@pytest.mark.parametrize("size", [1e-9, 1e-3])
def test_the_density_error_is_the_sum_of_the_residuals(size):
    """h̃ = 1 − waves, so |h − h̃|/h̃ is greatest at 0."""
    rough = candidate(1 - 40 * size, 1 + 40 * size, waves(40, size))
    found = Density.of(None, DOUBLING, rough, Survey(arb(size), arb(size), [ONE]))
    assert_sharp(40 * size / (1 - 40 * size), found.relative, 1.3)


@pytest.fixture
def no_steps(monkeypatch):
    """Any number of steps is valid. With none, the late terms are the whole bound."""
    monkeypatch.setattr(quantities, "_MAX_STEPS", 1)


@pytest.mark.usefixtures("no_steps")
def test_the_density_error_from_the_variation_alone():
    """h̃ = 1 + (x − 1/2)/1000."""
    tilted = candidate(0.9995, 1.0005, 0.001)
    found = Density.of(None, DOUBLING, tilted, Survey(arb(1.25e-4), arb(2.5e-4), [ONE]))
    assert_sharp(0.0005 / 0.9995, found.relative, 6.1)


def test_a_residual_too_large_proves_nothing():
    for size in (0.01, 0.02, 0.5):
        rough = candidate(0.6, 1.4, waves(40, size))
        found = Density.of(None, DOUBLING, rough, Survey(arb(size), arb(size), [ONE]))
        assert not found.relative.is_finite()
        assert not found.mean(function("x"), ONE).ball.is_finite()
        assert not found.return_time.ball.is_finite()


@attrs.frozen(eq=False)
class Points:
    """Two points with the masses H, h = (1 + θ·signs)·H, and φ = ψ − 0."""

    masses: np.ndarray = attrs.field(converter=np.array)
    values: np.ndarray = attrs.field(converter=np.array)
    signs: np.ndarray = attrs.field(converter=np.array)
    theta: float = 0.01

    @property
    def true(self):
        return self.masses * (1 + self.theta * self.signs)

    @property
    def centered(self):
        return self.values - self.values @ self.true / self.true.sum()

    @property
    def observable(self):
        low, high = arb(float(self.values.min())), arb(float(self.values.max()))
        return SimpleNamespace(bounds=(low, high), oscillation=high - low, variation=high - low)

    def moment(self, order):
        return arb(float(self.values**order @ self.masses))

    def density(self, kind=Density, decay=DOUBLING):
        return kind(None, decay, candidate(1, 2, integral=0.5), self.moment(0), arb(self.theta))

    def source(self, decay=DOUBLING):
        moments = self.moment(1), Fraction(0), self.moment(2)
        return self.density(decay=decay).source(self.observable, *moments)


TILTED = Points([2, 2], [3, -3], [1, -1])


def test_the_mean_the_distance_and_the_return_time():
    model, density = TILTED, TILTED.density()
    distance = np.abs(model.true / model.true.sum() - model.masses / 4).sum()
    assert_sharp(distance, density.distance.error, 1.02)
    mean = density.mean(model.observable, model.moment(1))
    assert_sharp(3 - model.centered[0], mean.error, 1.02)
    assert_sharp(4 * 0.01 / 0.5, density.return_time.error, 1.001)


@pytest.mark.parametrize(
    "model",
    [TILTED, Points([2, 2], [3, 1], [0, 0], 0.0), Points([2, 2], [3, -3], [1, -1], 0.1)],
    ids=["tilted", "off centre", "very tilted"],
)
def test_the_offset_of_the_level(model):
    assert_sharp(model.values[0] - model.centered[0], model.source().offset, 1.12)


def test_the_size_of_the_centred_observable():
    assert_sharp(np.abs(TILTED.centered).max(), TILTED.source().sup_norm, 1.001)
    heavier = Points([2, 2], [3, -3], [1, 1])
    assert_sharp(np.abs(heavier.centered) @ heavier.true, heavier.source().norm, 1.001)


@pytest.mark.parametrize(
    "model",
    [Points([1e-6, 4], [3, 0], [1, 0]), Points([2, 2], [3, 1], [0, 0], 0.0)],
    ids=["density", "offset"],
)
def test_the_mismatch_of_the_source(model):
    truth = np.abs(model.centered * model.true / model.masses - model.values).max()
    assert_sharp(truth, model.source().mismatch, 1.01)


def test_the_variation_of_the_source():
    """V(ψ̂h) where h = 2 at the jump of ψ, and where |h′| = K·h with K = 2."""
    model = Points([2, 2], [3, -3], [0, 0], 0.0)
    assert_sharp(2 * 6, model.source().variation, 1.001)
    assert_sharp(2 * 6 + 3 * 2 * 4, model.source(decay_of(0.5, 1, 0.1, 0)).variation, 1.001)


def test_the_sums_of_the_lifted_density():
    """For h̃ = 1, UH = UU1/2, which is Σ (m + 1)·(vᵐ)′/2, and ∫UH = Σ (m + 1)·vᵐ(1)."""
    sup, mass = Density(tower("0.2"), DOUBLING, candidate(), ONE, ZERO).summed()
    points, slopes = levels(0.2, np.array([0.5, 1.0]), 2000)
    counts = np.arange(1, 2002)
    assert_sharp(counts @ slopes[:, 0] / 2, sup, 2)
    assert_sharp(counts @ points[:, 1], mass, 2)


@pytest.mark.parametrize(
    ("model", "lifts", "drift", "solution_error", "slack"),
    [
        (Points([2, 2], [3, -3], [0, 0], 0.0), 0, 0, 0.5, 1.001),
        (Points([2, 2], [3, -3], [1, 1]), 100, 0, 0, 2.1),
        (Points([2, 2], [3, 1], [0, 0], 0.0), 0, 1e4, 0, 1.001),
        (Points([2, 2], [3, -3], [1, 1]), 0, 0, 0, 1.02),
        (Points([2, 2], [3, 1], [0, 0], 0.0), 0, 0, 0, 1.001),
    ],
    ids=["solution", "mismatch", "drift", "square", "offset"],
)
def test_each_term_of_the_variance(model, lifts, drift, solution_error, slack):
    """U multiplies by `lifts`, Y is constant, and ∫ψ̂·UP₂(u − ũ) = `solution_error`."""

    class Modelled(Density):
        def summed(self):
            return arb(lifts), lifts * self.mass

        def solution_error(self, *_):
            return error({"": arb(solution_error)})

    lifted = np.full(2, drift / 2)
    solution = lifted + lifts * (model.centered * model.true - model.values * model.masses)
    truth = 2 * (model.centered @ solution + solution_error) - model.centered**2 @ model.true
    integrals = [arb(drift), arb(float(model.values @ lifted)), model.moment(2)]
    variance, induced = model.density(Modelled).variances(
        model.observable, model.moment(1), Fraction(0), None, Survey(ZERO, ZERO, integrals)
    )
    assert_sharp(abs(induced.center - truth / 0.5), induced.error, slack)
    assert abs(float(variance.center) - truth / model.true.sum()) <= variance.error * (1 + 1e-12)


def test_the_variance_is_divided_by_an_uncertain_mass():
    class Modelled(Density):
        def summed(self):
            return ZERO, ZERO

        def solution_error(self, *_):
            return error({})

    model = Points([2, 2], [3, -3], [-1, -1], 0.25)
    survey = Survey(ZERO, ZERO, [ZERO, arb(1e6), model.moment(2)])
    variance, _ = model.density(Modelled).variances(
        model.observable, ZERO, Fraction(0), None, survey
    )
    assert_sharp((2e6 - 27) / 3 - variance.center, variance.error, 1.001)


class Flat(Density):
    """The doubling map as a tower of one level."""

    def summed(self):
        return ONE, ONE


FLAT = Flat(None, DOUBLING, candidate(), ONE, ZERO)


@pytest.mark.parametrize("rough", ["source", "solution"])
@pytest.mark.parametrize("part", ["residual", "mismatch"])
def test_the_error_of_the_solution_where_the_observable_peaks(monkeypatch, part, rough):
    """u − ũ is 40 waves, and ψ̂ is concentrated at 0, where they add up."""
    monkeypatch.setattr(quantities, "returning_mass", lambda tower, norm, sup: norm)
    size = arb(1e-6)
    residual, mismatch = (size, ZERO) if part == "residual" else (ZERO, size)
    variations = (waves(40, 1e-6), 0) if rough == "source" else (0, waves(40, 1e-6))
    source = Source(ZERO, arb(1e30), arb(3), arb(variations[0]), mismatch)
    solution = candidate(variation=variations[1])
    found = FLAT.solution_error(source, solution, Survey(residual, residual, []))
    assert_sharp(3 * 40 * size, found.error, 1.2)


@pytest.mark.usefixtures("no_steps")
@pytest.mark.parametrize(("of_source", "of_solution", "slack"), [(0.5, 0, 2.01), (0, 1, 6.01)])
def test_the_error_of_the_solution_from_the_variation_alone(
    monkeypatch, of_source, of_solution, slack
):
    """u − ũ = x − 1/2, where ũ = 0 or u = 0, and ψ̂ is concentrated at 0."""
    monkeypatch.setattr(quantities, "returning_mass", lambda tower, norm, sup: norm)
    source, survey = Source(ZERO, ONE, arb(3), arb(of_source), ZERO), Survey(ONE / 8, ONE / 4, [])
    found = FLAT.solution_error(source, candidate(variation=of_solution), survey)
    assert_sharp(3 / 2, found.error, slack)


@pytest.mark.usefixtures("no_steps")
@pytest.mark.parametrize("part", ["residual", "mismatch"])
def test_the_error_of_the_solution_is_fed_by_distortion(monkeypatch, part):
    monkeypatch.setattr(quantities, "returning_mass", lambda tower, norm, sup: norm)
    constants = 0.5, 3, 0.01, 0.9
    residual, mismatch = (ONE, ZERO) if part == "residual" else (ZERO, ONE)
    found = Flat(None, decay_of(*constants), candidate(), ONE, ZERO).solution_error(
        Source(ZERO, ONE, ONE, arb(4), mismatch), candidate(0, 0), Survey(residual, residual, [])
    )
    assert_sharp(sum(worst_variations(*constants)), found.error, 1.05)


@pytest.mark.parametrize("returning", ["norm", "sup"])
def test_the_error_of_the_solution_from_a_narrow_residual(monkeypatch, returning):
    """A residual of height 1 on a set of length 2⁻⁴⁰ keeps its L¹ norm for 40 steps."""
    monkeypatch.setattr(
        quantities,
        "returning_mass",
        lambda tower, norm, sup: norm if returning == "norm" else sup * 2.0**-40,
    )
    source = Source(ZERO, arb(3), arb(3), arb(4), ZERO)
    found = FLAT.solution_error(source, candidate(), Survey(arb(2.0**-40), ONE, []))
    assert_sharp(3 * 40 * 2.0**-40, found.error, 1.2)


def test_the_rows_of_the_budget_hold_the_complete_estimate():
    explicit = Estimate(arb(1, 0.125), {"density residual": arb(0.25)})
    found = estimates._with_tail(explicit, Estimate(arb(2, 0.5), {"": arb(1)}))
    assert_sharp(2.5, found.error, 1.001)
    assert found.errors["density residual"] == 0.25


def test_the_band_allows_for_the_height_the_mass_and_the_tail():
    def band(depth, terms, theta):
        lift = DensityLift(Tail(tower("0.3"), depth, terms), Polynomials.constant(1))
        return estimates.Band(lift, arb(2), arb(theta))(arb(0.25))

    height = band(30, 20, 0)
    assert float(height) == pytest.approx(summed_power(0.3, 0, 0.25) / 4, rel=1e-6)
    assert_sharp(height * 1.01 / 0.99, band(30, 20, 0.01).upper(), 1.001)
    rough = band(10, 1, 0)
    assert_sharp(abs(rough.mid() - height), rough.rad(), 8)
