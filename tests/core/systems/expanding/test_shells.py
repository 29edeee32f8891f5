"""Unbounded observables: the bounds of the cut, and what is refused."""

import math
import runpy
from fractions import Fraction
from pathlib import Path

import mpmath as mp
import pytest
from flint import arb

from dyncert import Candidate, HypothesisError, Inequality, InputError, Piece, Residual, certify
from dyncert.core.arithmetic.balls import own_context
from dyncert.core.decay.inequalities import LasotaYorke
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.expanding import shells
from dyncert.core.systems.expanding.residuals import Density

ALPHA, B, K, H, Z0, Z1 = 0.25, 3, 4, 5, 7, 2
DEPTH, POWER = 2.0**-8, 0.25
#: For x^(−1/4) cut at DEPTH: its value there, ‖ρ‖₁, ∫ρ², and the bound W.
SIZE, MASS, SQUARE = 4, 4 * DEPTH / 0.75, 16 * DEPTH / 0.5
PSI = "x^(-1/4)"


class Decay:
    lasota_yorke = LasotaYorke([Inequality(1, ALPHA, B)])
    logarithmic = arb(Z0), arb(Z1)

    def __init__(self):
        self.variations = []

    def total(self, norm, variation):
        self.variations.append(float(variation))
        return 2 * norm


class Made(Candidate):
    """Its integral is `mass` against 1, and `paired` against anything else."""

    def __init__(self, mass, paired, roughness):
        self.mass, self.paired, self.roughness = mass, paired, roughness

    def integral(self, weight):
        return arb(self.mass if weight.pieces[0].formula.is_constant else self.paired)

    def variation(self):
        return arb(self.roughness)

    def __call__(self, x):
        raise NotImplementedError


class MadeSpace:
    pushes_products = True

    def __init__(self, sup=None):
        self.sup = sup

    def density(self):
        return Made(1, 1.5, 0.5)

    def pushed_poisson(self, weight, density):
        return Made(0.25, 0.75, 2)

    def project(self, source):
        return Made(0.25, 0.75, 2)

    def residual(self, source, candidate):
        return Residual(arb(2) ** -10, sup=self.sup)


@pytest.fixture
def psi(monkeypatch):
    monkeypatch.setattr(shells, "depth", lambda envelope, residual: arb(DEPTH))
    with own_context():
        yield PiecewiseFunction.of([Piece(0, 1, PSI)])


def near(value):
    return pytest.approx(value, rel=1e-5)


def test_the_gap_in_the_variance_is_that_of_the_theorem(psi):
    cut = shells.Cut.of(psi, arb(1))
    (zone,) = cut.shells
    level = -math.log(DEPTH)
    variation = SIZE * (POWER * level + 2 * level / math.log(4))
    assert float(zone.variation) == near(variation)
    assert float(cut.variation) == near(float(psi.core.variation) + variation)
    assert list(map(float, (cut.oscillation, cut.mass, cut.square_mass))) == near(
        [SIZE, MASS, SQUARE]
    )
    start = Z0 + Z1 * math.log((H + K * (1 + H)) * variation / (2 * H * SIZE * DEPTH))
    step = Z1 * (POWER + 1 / level + 1) * math.log(2)
    shell = [(j, SIZE * 2 ** (POWER * j)) for j in range(1, 400)]
    solutions = [(a, 2 * H * a * DEPTH * 2.0**-j * (start + step * j)) for j, a in shell]
    total, deviation = map(float, zone.solutions(Decay()))
    assert total == near(sum(z for _, z in solutions))
    assert 1 <= deviation / sum(math.sqrt(2 * a * z) for a, z in solutions) < 1.05

    rough = H * float(cut.variation) + K * SIZE
    rounds = math.ceil(math.log(rough / SIZE, 1 / ALPHA))
    flat = ALPHA**rounds * rough + K * SIZE
    solution = rounds * H * SIZE + (flat + B * 2 * SIZE) / (1 - ALPHA)
    expected = SIZE * total + 2 * MASS * (solution + H * SIZE) + deviation**2
    assert float(cut.variance_gap(Decay())) == near(expected)


def test_the_radii_are_the_right_sides_of_the_theorems(psi):
    decay = Decay()
    density, cut = Density.of(MadeSpace(), decay), shells.Cut.of(psi, arb(1))
    residual, height, level = 2.0**-10, 1.5, 1.5
    delta, sup = 2 * residual, K + 0.5
    offset = SIZE * delta / 2 + MASS * sup
    assert float(density.mean(psi).error) == near(offset)

    offset, norm = offset + H * MASS, SIZE - level
    defect, drift = norm * delta + offset, 0.25 + 1.5 + MASS * height
    assert float(density.variance(psi).error) == near(
        SIZE * 2 * (defect + residual + MASS * height)
        + norm**2 * delta / 2
        + offset**2
        + 2 * offset * drift
        + 2 * MASS * (0.25 + 2)
        + height * (SQUARE + 2 * level * MASS)
        + float(cut.variance_gap(Decay()))
    )
    rows = density.variance(psi).errors
    assert float(rows["Poisson residual"]) == near(SIZE * 2 * residual)
    assert float(rows["density residual"]) == near(
        delta * (2 * SIZE * (norm + SIZE / 2) + norm**2 / 2 + SIZE / 2 * (offset + 2 * drift))
    )
    solution = 2 + float(cut.variation) * height + norm * 0.5
    roughness = (1 + ALPHA) * solution + B * (drift + solution / 2)
    assert decay.variations[-1] == near(float(cut.variation) * H + SIZE * K + roughness)

    gap = H * (2 * MASS * SIZE + SQUARE)
    found = density.correlations(psi, psi, [0, 1])
    assert float(found[0].error) == near(
        SIZE / 2 * defect
        + SIZE * (1.5 + MASS * height)
        + gap
        + height * (MASS * norm + MASS * SIZE + SQUARE)
    )
    assert float(found[1].error) == near(
        SIZE / 2 * (defect + residual + MASS * height) + SIZE * 0.25 + gap + MASS * (0.25 + 2)
    )


def test_a_small_error_in_the_sup_norm_is_paired_with_integrals(psi, monkeypatch):
    sup = 2.0**-30
    monkeypatch.setattr(Density, "sup_distance", lambda self: arb(sup))
    density = Density.of(MadeSpace(), Decay())
    norm, root = 2**0.5 + 0.25**0.75 / 0.75, 2**0.5 + 1
    assert float(density.mean(psi).error) == near(norm * sup)
    tamed = density._tamed(density.centered(psi), density.distance)
    assert float(tamed.defect.error - tamed.offset.error) == near((norm + 1.5) * sup)
    cut_off = float(tamed.offset.error) + 2 * (1.75 + 1.5 * MASS)
    expected = 2 * SIZE * (2 * norm + 1.5) + (root + 1.5) ** 2 + norm * cut_off
    assert float(density.variance(psi).errors["density residual"]) == near(expected * sup)


@pytest.mark.parametrize("depth", [2.0**-3, 2.0**-12, 2.0**-40])
def test_any_cut_holds_the_truth(depth, monkeypatch):
    monkeypatch.setattr(shells, "depth", lambda envelope, residual: arb(depth))
    result = certify("doubling", "log(x)", quantity=["variance", "correlation"], lag=1, tol=10**9)
    assert Fraction("3.705485920780095") in result.variance
    assert -1 in result.mean
    assert Fraction(float(mp.quad(lagged, [0, 0.5, 1]) - 1)) in result.correlation


def lagged(x):
    return mp.log(x) * mp.log(2 * x % 1) if 2 * x % 1 else 0


def test_correlations_and_covariances_of_unbounded_observables():
    found = certify("doubling", PSI, second="log(x)", quantity="correlation", lag=0, digits=6)
    assert Fraction(-4, 9) in found.correlation
    found = certify("doubling", "x^(-2/3)", second="x", quantity="correlation", lag=0, digits=3)
    assert Fraction(-3, 4) in found.correlation
    found = certify("gauss", "log(x)", second="log-slope", quantity="covariance", digits=4)
    assert Fraction("-1.72429407476336768817") in found.covariance


@pytest.mark.parametrize(
    ("map", "observable", "quantity", "message"),
    [
        ("doubling", "x^(-1/2)", "variance", r"square integrable.*x = 0.*-1/2.*mean exists"),
        ("doubling", "x^(-1/2)", "correlation", "square integrable"),
        ("doubling", "1/(x - 1/3)", "mean", r"is integrable.*x = 0\.33"),
        ("gauss", "floor(1/x)", "mean", "no mean"),
        ("gauss", "jump", "mean", "no mean"),
        ("gauss", "sqrt(floor(1/x))", "variance", "square integrable"),
    ],
)
def test_an_observable_that_grows_too_fast_is_refused(map, observable, quantity, message):
    with pytest.raises(HypothesisError, match=message) as refusal:
        certify(map, observable, quantity=quantity, lag=1 if quantity == "correlation" else None)
    assert not refusal.value.disproved


@pytest.mark.parametrize("map", ["gauss", "lorenz"])
def test_a_quantity_that_is_not_offered_is_refused(map):
    with pytest.raises(InputError, match="not offered"):
        certify(map, "x", quantity="pressure")


@pytest.mark.long
def test_the_constants_of_continued_fractions():
    found = runpy.run_path(str(Path(__file__).parents[4] / "examples" / "continued_fractions.py"))
    with mp.workdps(40):
        truths = mp.exp(mp.pi**2 / (12 * mp.log(2))), +mp.khinchin
        for name, truth in zip(("levy", "khinchin"), truths, strict=True):
            assert Fraction(str(truth)) in found[name]
        hensley = 2 * mp.mpf("3.44858814952673537634868058510005") * (6 * mp.log(2)) ** 3
        assert Fraction(str(hensley / mp.pi**6)) in found["hensley"]
    assert all(found[name].radius < 1e-26 for name in ("levy", "khinchin", "hensley"))
