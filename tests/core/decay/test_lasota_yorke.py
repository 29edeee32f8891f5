"""V(Pᵐf) ≤ αVf + B‖f‖₁, against exact transfer operators and known constants."""

from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import LinearMap, Steps, beta_map
from references import Listed

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.decay import iterates
from dyncert.core.decay.collars import Collars, inequality, open_ends
from dyncert.core.decay.iterates import Iterates
from dyncert.core.decay.operator import prove_lasota_yorke
from dyncert.core.piecewise.partition import Partition
from dyncert.inputs.resolve import resolve_map

EPSILON = Fraction(1, 10**9)
W_MAP = LinearMap(
    [(0, "1/4", 1, 0), ("1/4", "1/2", 0, "21/40"), ("1/2", "3/4", "21/40", 0), ("3/4", 1, 0, 1)]
)
MAPS = {
    "slope 3/2": beta_map("3/2"),
    "shifted": beta_map("9/5", "3/10"),
    "short branch": beta_map("3.0001"),
    "skew tent": LinearMap([(0, "4/9", "1/5", 1), ("4/9", 1, 1, 0)]),
    "open on the left": LinearMap([(0, "1/4", 0, 1), ("1/4", "1/2", "1/2", 1), ("1/2", 1, 0, 1)]),
    "open on the right": LinearMap([(0, "1/2", 0, 1), ("1/2", "3/4", 0, "1/2"), ("3/4", 1, 0, 1)]),
    "open inside": LinearMap([(0, "1/3", 0, "5/6"), ("1/3", "2/3", 0, 1), ("2/3", 1, 0, 1)]),
    "W": W_MAP,
}


def partition(map):
    return Partition.of(
        Listed(map.triples()) if isinstance(map, LinearMap) else resolve_map(map, {})
    )


def branch_ends(map, steps):
    """The ends of the branches of an iterate."""
    ends = {Fraction(0), Fraction(1)}
    for _ in range(steps):
        ends = {
            a + (y - p) * (b - a) / (q - p)
            for a, b, p, q in map.branches
            for y in (*ends, p, q)
            if min(p, q) <= y <= max(p, q)
        }
    return sorted(ends)


def sharpness(map, found):
    """The largest V(Pᵐf)/bound over the constant, and over spikes and steps at branch ends."""
    worst = 0
    for item in found:
        ends = branch_ends(map, item.steps)
        ends = ends[:: len(ends) // 12 + 1] + ends[-2:]
        spans = {(max(end - k * EPSILON, 0), min(end + EPSILON, 1)) for end in ends for k in (0, 1)}
        spans |= {*pairwise(ends), (0, 1), (1 - EPSILON, 1)}
        for function in (Steps.bump(*span) for span in spans if span[0] < span[1]):
            pushed = function
            for _ in range(item.steps):
                pushed = map.push(pushed)
            bound = fraction(item.variation) * function.variation()
            worst = max(worst, pushed.variation() / (bound + fraction(item.norm) * function.norm()))
    return worst


@pytest.mark.parametrize("decided", [True, False])
@pytest.mark.parametrize("name", MAPS)
def test_every_inequality_holds_and_one_is_nearly_sharp(name, decided, monkeypatch):
    if not decided:
        monkeypatch.setattr(iterates, "_locate", lambda *arguments: None)
    found = prove_lasota_yorke(partition(MAPS[name])).inequalities
    assert 0.6 * decided <= sharpness(MAPS[name], [item for item in found if item.steps <= 4]) <= 1


@pytest.mark.parametrize("name", MAPS)
def test_every_open_end_of_an_iterate_is_listed_with_its_weight(name):
    """A unit step on one side of a branch end is sent to one of height g there."""
    map, sequence = MAPS[name], Iterates(partition(MAPS[name]), 4)
    for steps in (1, 2, 3):
        sequence.advance(10**5)
        points, sides, weights = open_ends(sequence.current)
        places = sequence.current.points.lower[points]
        for end, side in product(branch_ends(map, steps), (-1, 1)):
            if 0 < end + side * EPSILON < 1:
                pushed = Steps.bump(*sorted((end, end + side * EPSILON)))
                for _ in range(steps):
                    pushed = map.push(pushed)
                listed = weights[(abs(places - float(end)) < 1e-12) & (sides == side)].sum()
                assert listed >= pushed.variation() - max(pushed.values)


@st.composite
def linear_maps(draw):
    cuts = sorted(draw(st.sets(st.integers(1, 29), min_size=1, max_size=4)))
    heights = st.lists(st.integers(0, 6), min_size=2, max_size=2, unique=True)
    return LinearMap(
        (Fraction(a, 30), Fraction(b, 30), *(Fraction(y, 6) for y in draw(heights)))
        for a, b in pairwise([0, *cuts, 30])
    )


@given(linear_maps(), st.sampled_from([1, 4, 64]), st.integers(0, 2**32))
def test_any_accepted_collars_give_a_true_inequality(map, cells, seed):
    sequence, random = Iterates(partition(map), cells), np.random.default_rng(seed)
    for steps in (1, 2):
        assert sequence.advance(10**5)
        (ends, sides, _), boxes = open_ends(sequence.current), len(sequence.current.contraction)
        first = np.maximum(ends - random.integers(0, 2, len(ends)) - 2 * (sides < 0), 0)
        last = np.minimum(ends + random.integers(0, 2, len(ends)) + 2 * (sides > 0), boxes)
        found = inequality(sequence.current, steps, Collars(first, last))
        assert sharpness(map, [found] if found else []) <= 1


def test_a_collar_on_the_wrong_side_is_rejected():
    sequence = Iterates(partition(W_MAP), 8)
    sequence.advance(100)
    ends, sides, _ = open_ends(sequence.current)
    assert inequality(sequence.current, 1, Collars(ends - (sides < 0), ends + (sides > 0)))
    assert not inequality(sequence.current, 1, Collars(ends - (sides > 0), ends + (sides < 0)))


@pytest.mark.parametrize("steps", [1, 2, 3])
def test_the_constants_of_lanfords_map(steps):
    """g and D of every iterate are largest at the fixed point 1, where g = 2/3 and D = 4/9."""
    found = prove_lasota_yorke(partition("lanford")).inequalities[steps - 1]
    alpha = Fraction(2, 3) ** steps
    assert alpha <= fraction(found.variation) <= alpha * 1.001
    assert 4 * (1 - alpha) / 3 <= fraction(found.norm) <= 4 * (1 - alpha) / 3 * 1.001


def test_a_kink_inside_a_branch_counts():
    """T′ jumps from 3/2 to 13/6, so P1 jumps by 2/3 − 6/13."""
    found = prove_lasota_yorke(partition("2*x + (abs(x-1/4) - 1/4 - x/2)/3 mod 1"))
    assert fraction(found.one_step.norm) >= Fraction(2, 3) - Fraction(6, 13)


@pytest.mark.parametrize(
    "map",
    ["(1+sqrt(5))/2*x mod 1", "2*x*(sin(1)^2 + cos(1)^2) mod 1", "2*x + x^2.5*(1-x)/4 mod 1"],
)
def test_awkward_maps_get_a_moderate_bound_on_the_density(map):
    assert prove_lasota_yorke(partition(map)).density_variation < 20
