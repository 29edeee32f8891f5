"""The profile of an iterate with singular boxes and tails, against P applied to indicators."""

import numpy as np
import pytest

from dyncert.core.decay.collars import Ledger
from dyncert.core.decay.inequalities import Inequality
from dyncert.core.decay.iterates import Iterates
from dyncert.core.decay.operator import prove_lasota_yorke, quick_lasota_yorke
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map

NEAR = np.logspace(-14, -2, 150)
GRID = np.unique(np.concatenate([NEAR, 1 - NEAR, np.linspace(1e-3, 1 - 1e-3, 3001)]))


def power(scale, exponent, shift):
    """The inverse of scale·x^exponent − shift, with its slope; 0 outside the image."""

    def inverse(y):
        x = (np.maximum(y + shift, 0) / scale) ** (1 / exponent)
        return x, np.where((y + shift > 0) & (x < 1), x ** (1 - exponent) / (scale * exponent), 0)

    return inverse


def root(level):
    """The inverse of 2x − ½·x^(3/2) − level, whose g grows away from 0 and starts above it."""

    def inverse(y):
        x = (y + level) / 2
        for _ in range(8):
            x = np.minimum(x - (2 * x - x**1.5 / 2 - y - level) / (2 - 0.75 * x**0.5), 2)
        return x, np.where(x < 1, 1 / (2 - 0.75 * x**0.5), 0)

    return inverse


def cusp(side):
    return lambda y: (0.5 + side * (1 - y) ** (4 / 3) / 2, 2 / 3 * (1 - y) ** (1 / 3))


MAPS = {
    "1 - abs(2*x - 1)^(3/4)": [cusp(-1), cusp(1)],
    "2.5*sqrt(x) mod 1": [power(2.5, 0.5, shift) for shift in (0, 1, 2)],
    # The image of a branch starts inside the singular box, and is closed one step later.
    "where(x < 1/4, 2*sqrt(x), where(x < 1/2, 1/2^14 + 2*(x - 1/4), 2*x - 1))": [
        lambda y: (y * y / 4, y / 2),
        lambda y: (0.25 + (y - 2**-14) / 2, 0.5 * ((y > 2**-14) & (y < 0.5 + 2**-14))),
        lambda y: ((y + 1) / 2, 0.5 + 0 * y),
    ],
    "2*x - x^1.5/2 mod 1": [root(0), root(1)],
}


def partition(map):
    return Partition.of(resolve_map(map, {}))


def pushed(inverses, steps, y, a, b):
    if not steps:
        return (a < y) & (y < b)
    parts = (inverse(y) for inverse in inverses)
    return sum(g * pushed(inverses, steps - 1, np.clip(x, 0, 1), a, b) for x, g in parts)


def claimed(iterate, a, b):
    """The right side of (∗) for the indicator of (a, b), on K = I."""
    points = iterate.points.lower
    inside = np.clip(points[1:], a, b) - np.clip(points[:-1], a, b)
    jumps = [iterate.contraction[np.searchsorted(points, x) - 1] for x in (a, b) if 0 < x < 1]
    weights = iterate.opens_left[(a <= points[:-1]) & (points[:-1] < b)].sum()
    weights += iterate.opens_right[(a < points[1:]) & (points[1:] <= b)].sum()
    return sum(jumps) + inside @ iterate.distortion + weights


@pytest.mark.parametrize("map", MAPS)
def test_the_profile_bounds_the_variation_of_pushed_indicators(map):
    iterates = Iterates(partition(map), 64)
    lengths = (3e-5, 3e-4, 3e-3, 0.0151, 0.0305, 0.061, 0.2)
    spans = [(start, start + length) for start in (0, 0.25, 0.5) for length in lengths]
    spans += [(start + 1e-7, stop) for start, stop in spans]
    for steps in (1, 2):
        iterates.advance(10**6)
        ratios = [
            np.abs(np.diff(pushed(MAPS[map], steps, GRID, a, b))).sum()
            / claimed(iterates.current, a, b)
            for a, b in spans
        ]
        assert 0.9 < max(ratios) <= 1 + 1e-9


def test_a_singular_box_is_charged_as_the_proof_says():
    """For 2√x on [0, ¼], g = √x. So ν = g_X = √|X|, and 0 is closed."""
    iterates = Iterates(partition("2*sqrt(x) mod 1"), 1)
    iterates.advance(100)
    (box,) = iterates._profiles[0].singular
    first, nu = iterates.current, float(box.reach) ** 0.5
    assert (box.excess, box.contraction) == pytest.approx((nu, nu))
    assert (first.excess[0], first.opens_left[0]) == pytest.approx((nu, nu))
    iterates.advance(100)
    outer = first.contraction.max()
    assert iterates.current.excess[0] == pytest.approx(nu * nu + nu * outer, rel=0.02)
    assert iterates.current.opens_left[0] == pytest.approx(nu * outer, rel=0.02)


def test_a_tail_is_one_box_that_carries_the_last_inequality():
    iterates = Iterates(partition("gauss").unrolled(8), 16)
    iterates.advance(10**6)
    assert iterates.current.contraction[0] == pytest.approx(1 / 64)
    assert iterates.current.distortion[0] == pytest.approx(1 / 4)
    iterates.advance(10**6, Inequality(1, 3, 5))
    assert iterates.current.contraction[0] == pytest.approx(3 / 64)
    assert iterates.current.distortion[0] == pytest.approx(3 / 4 + 5)


@pytest.mark.parametrize(("map", "is_open"), [("gauss", False), ("1.05/x mod 1", True)])
def test_an_end_that_lands_inside_a_tail_is_open_and_one_at_its_pole_is_closed(map, is_open):
    iterates = Iterates(partition(map).unrolled(8), 16)
    iterates.advance(10**6)
    iterates.advance(10**6, Inequality(1, 3, 5))
    assert (iterates.current.opens_right[-1] > 0.99 / 64) == is_open


@pytest.mark.parametrize(
    ("map", "most"), [("lorenz", 8), ("gauss", 4.5), ("2*x + sqrt(x) - x^(3/4) mod 1", 5)]
)
def test_the_bound_on_the_density_is_small(map, most):
    assert prove_lasota_yorke(partition(map)).density_variation < most


def test_a_search_cannot_hand_in_an_inequality_of_its_own():
    ledger = Ledger(Iterates(partition("gauss"), 16))
    ledger.advance(10**6)
    with pytest.raises(ValueError, match="not proved"):
        ledger.advance(10**6, Inequality(1, 0, 0))


def test_the_quick_inequality_is_that_of_the_map_itself():
    found = quick_lasota_yorke(partition("lanford")).principal
    assert found.steps == 1
    assert 2 / 3 <= found.variation < 0.667
    assert 4 / 9 <= found.norm < 0.445
    assert quick_lasota_yorke(partition("1.2*x mod 1")) is None
