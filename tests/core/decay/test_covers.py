"""What follows from a cover, on inputs that make each term count."""

from fractions import Fraction

import pytest
from flint import arb
from oracles import LinearMap, Steps

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.covers import Cover
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.errors import HypothesisError, InputError

DOUBLING = LasotaYorke([Inequality(1, 0.5, 0)])
ROUGH = LasotaYorke([Inequality(1, 2, 3), Inequality(2, 0.5, 2)])


def test_the_lemma_is_attained_by_halves_that_leak():
    """Each half sends a tenth of its mass evenly over the other, so they share a mass of 1/5."""
    cuts = [Fraction(k, 20) for k in range(21)]
    images = [(0, "1/2")] * 9 + [("1/2", 1), (0, "1/2")] + [("1/2", 1)] * 9
    map = LinearMap((cuts[k], cuts[k + 1], *image) for k, image in enumerate(images))
    variation, norm = Cover(1, 2, Fraction(1, 5)).coefficients()
    assert 0 <= norm - arb(4) / 5 * (1 - 1e-14) < 1e-12
    assert map.push(Steps([0, "1/2", 1], [1, -1])).norm() == Fraction(4, 5)
    assert float(variation) == pytest.approx(1 / 5)


@pytest.mark.parametrize(("averaged", "lag"), [(False, 9), (True, 5)])
def test_each_term_of_the_bound_on_a_solution(averaged, lag):
    """K = 4 and 2ε = 1/8, and the pairs for 0 and 1 steps add up to (3, 3)."""
    variation, norm = Cover(9, 16, 0.25, averaged).solution_bound(ROUGH)
    assert float(variation) == pytest.approx(2 * 3 * 2 / 8)
    assert float(norm) == pytest.approx(2 * (4 * lag + 3 * 2 / 8))


@pytest.mark.parametrize("halvings", [4, 20, 60])
def test_the_sum_is_nearly_attained_by_a_fast_wave(halvings):
    """Doubling keeps the norm of a square wave of 2ᵏ periods for k steps, and covers in 3."""
    decay, variation = Decay.covered(DOUBLING, Cover(3, 8, 1)), arb(2) ** (halvings + 2)
    constant, rate = decay.logarithmic
    for bound in (decay.total(arb(1), variation), constant + rate * variation.log()):
        assert halvings + 1 <= bound < halvings + 8


def test_the_closed_form_charges_every_round():
    decay = Decay.covered(DOUBLING, Cover(3, 8, 1))
    constant, rate = decay.logarithmic
    assert float(constant) == pytest.approx(1 + float(decay.total(arb(1), arb(1))))
    assert float(rate * arb(2).log()) == pytest.approx(1)
    assert float(decay.total(arb(1), arb(2))) == pytest.approx(3 + 2 * 0.5)


def test_a_tiny_mass_still_gives_a_rate_below_one():
    decay = Decay.covered(ROUGH, Cover(9, 16, 2.0**-80))
    (alpha, bound), _ = decay.matrix
    assert (decay.steps, float(alpha)) == (10, 1 / 32)
    assert float(bound) == pytest.approx(4 * 31 / 32)
    assert 0 < 1 - decay.rho < 2.0**-80


def test_an_average_proves_no_rate():
    decay = Decay.covered(ROUGH, Cover(9, 16, 0.25, averaged=True))
    assert not decay.is_mixing
    with pytest.raises(HypothesisError, match="only proved ergodic"):
        _ = decay.rho


@pytest.mark.parametrize("averaged", [False, True])
def test_too_few_cells_prove_nothing(averaged):
    with pytest.raises(HypothesisError, match="does not contract"):
        Decay.covered(ROUGH, Cover(9, 8, 1, averaged))


@pytest.mark.parametrize("mass", [0, -1, 2, arb("nan"), arb(0.5, 1)])
def test_a_mass_must_be_proved_positive(mass):
    with pytest.raises(InputError):
        Cover(1, 8, mass)
