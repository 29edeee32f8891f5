"""The slabs and the renewal, against transfer operators that are applied exactly."""

import math
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from oracles import LinearMap, Steps, beta_map
from references import Listed

from dyncert.core.piecewise.partition import Partition
from dyncert.plugins.covering.images import Graph, Slabs
from dyncert.plugins.covering.renewal import Flights, _shrinking

TENT = LinearMap([(0, "1/2", 0, "3/4"), ("1/2", 1, "3/4", 0)])


def graph(triples, boxes=8):
    return Graph.of(Partition.of(Listed(tuple(triples))), boxes)


def partition(map):
    return Partition.of(Listed(map.triples()))


def masses(flights):
    for steps, covers in enumerate(flights.covers(), 1):
        assert all((cover.steps, cover.cells) == (steps, flights.cells) for cover in covers)
        found = {cover.averaged: float(cover.mass) for cover in covers}
        yield found.get(False, 0), found.get(True, 0)


def pushed(found, left, right):
    slabs = found.pushed(Slabs(*(np.array([each]) for each in (0, left, right, 1.0))))
    columns = (slabs.left, slabs.right, slabs.height)
    return [tuple(map(Fraction, slab)) for slab in zip(*columns, strict=True)]


@pytest.mark.parametrize("map", [beta_map("7/3", "1/5"), TENT])
def test_a_slab_is_rounded_inward_and_down(map):
    found, random = graph(map.triples()), np.random.default_rng(0)
    for ends in np.sort(random.random((40, 2))).tolist():
        left, right = map_ends = [Fraction(end) for end in ends]
        met = [branch for branch in map.branches if branch[0] < right and left < branch[1]]
        for (a, b, p, q), (low, high, height) in zip(met, pushed(found, *ends), strict=True):
            slope = (q - p) / (b - a)
            true = sorted(p + slope * (min(max(end, a), b) - a) for end in map_ends)
            assert true[0] <= low < true[0] + 1e-14
            assert true[1] - 1e-14 < high <= true[1]
            assert 1 - 1e-14 < height * abs(slope) <= 1


@pytest.mark.parametrize("sign", [1, -1])
def test_a_curved_branch_is_bounded_over_the_whole_slab(sign):
    """The slope 1 − cos(2πx)/2 is greatest in the middle of the slab."""
    formula = f"{(1 - sign) // 2} + ({sign})*(x - sin(2*pi*x)/(4*pi))"
    ((low, high, height),) = pushed(graph([(0, 1, formula)], 64), 0.107, 0.93)
    ends = (x - math.sin(2 * math.pi * x) / (4 * math.pi) for x in (0.107, 0.93))
    true = sorted((1 - sign) // 2 + sign * end for end in ends)
    assert true[0] <= low < true[0] + 1e-3
    assert true[1] - 1e-3 < high <= true[1]
    assert 0.99 < height * 1.5 <= 1


def lowest(function, left, right):
    return min(function(x) for x in [left, *(p for p in function.points if left < p < right)])


@pytest.mark.parametrize(
    ("map", "growth", "share"), [(beta_map("7/3", "1/5"), 4, 0.3), (TENT, 4, 0.2), (TENT, 999, 0.9)]
)
def test_the_renewal_stays_below_the_true_images(map, growth, share):
    cells, targets, steps = 32, [13, 17, 20], 9
    flights = Flights.of(partition(map), cells, np.array(targets), growth)
    images = [Steps.bump(Fraction(i, cells), Fraction(i + 1, cells)) for i in range(cells)]
    summed = np.zeros((cells, len(targets)), dtype=object)
    pairs = islice(zip(flights.heights(), masses(flights), strict=False), steps)
    for step, (heights, (power, average)) in enumerate(pairs, 1):
        images = [map.push(image) for image in images]
        spans = [(Fraction(j, cells), Fraction(j + 1, cells)) for j in targets]
        true = np.array([[lowest(image, *span) for span in spans] for image in images])
        summed += true
        assert all(Fraction(a) <= b for a, b in zip(heights.flat, true.flat, strict=True))
        assert Fraction(power) <= true.min(axis=0).sum()
        assert Fraction(average) <= summed.min(axis=0).sum() / step
    assert heights.sum() > share * true.sum()


def test_the_masses_of_an_exact_cover_are_nearly_attained():
    """Multiplying by 64 spreads each of 16 cells evenly, and only the outer cells are lost."""
    flights = Flights.of(partition(beta_map(64)), 16, np.arange(-16, 32), 2)
    (first, first_mean), (second, second_mean) = islice(masses(flights), 2)
    for found, true in ((first, 7 / 8), (first_mean, 7 / 8), (second, (7 / 8) ** 2)):
        assert true * (1 - 1e-9) < found <= true
    assert second_mean == pytest.approx((first + second) / 2)


@pytest.mark.parametrize("side", [0, 1])
def test_the_steepest_box_may_be_at_either_end_of_a_slab(side):
    formula = ["1 - (1 - x)/2 - (1 - x)^2/2", "x/2 + x^2/2"][side]
    ((_, _, height),) = pushed(graph([(0, 1, formula)], 44), 0.0, 1.0)
    assert 0.999 < height * 1.5 <= 1


def test_shrinking_outweighs_a_sum_that_always_rounds_up():
    term, computed = 2.0**-53 + 2.0**-80, 1.0
    for _ in range(1000):
        computed += term
    assert Fraction(computed * _shrinking(1000)) <= 1 + 1000 * Fraction(term) < computed


def test_cells_whose_ends_are_not_floats_are_refused():
    with pytest.raises(ValueError, match="power of two"):
        Flights.of(partition(TENT), 24, np.array([3]), 4)
