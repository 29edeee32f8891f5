"""Each term of each Ulam bound, against exact rationals, where that term is nearly all of it."""

import random
from fractions import Fraction
from itertools import pairwise

import attrs
import numpy as np
import oracles
import pytest
from flint import arb
from references import Listed

from dyncert import Piece, Source
from dyncert.core.arithmetic.balls import fraction, magnitude
from dyncert.core.formulas.expression import exact
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.plugins.ulam.approximation import Approximation, l1_norm, roundings
from dyncert.plugins.ulam.blocks import Blocks
from dyncert.plugins.ulam.polygon import Polygon
from dyncert.plugins.ulam.space import UlamSpace
from dyncert.plugins.ulam.steps import Steps
from dyncert.plugins.ulam.transfer import Transfer
from dyncert.plugins.ulam.weights import Weight

DOUBLING = oracles.beta_map(2)
IDENTITY = oracles.LinearMap([(0, 1, 0, 1)])
MAPS = {
    "doubling": DOUBLING,
    "not full": oracles.beta_map("17/5", "1/7"),
    "a very short branch": oracles.beta_map("3.0001"),
    "more branches than cells": oracles.beta_map("100.5"),
    "decreasing and contracting": oracles.LinearMap(
        [(0, "1/7", 1, 0), ("1/7", "5/7", "1/3", "2/5"), ("5/7", 1, "9/10", "1/11")]
    ),
}


def above(bound):
    return fraction(magnitude(bound))


def bound_of(approximation):
    return above(approximation.discretization + approximation.rounding)


def rational(values):
    return oracles.Steps([Fraction(i, len(values)) for i in range(len(values) + 1)], values)


def distance(function, values):
    return function.combine(rational(values), lambda a, b: a - b).norm()


def polygon(formula, cells, **changes):
    return changed(Polygon.of([Piece(0, 1, formula)], cells), **changes)


def changed(line, shift=0.0, **errors):
    """The polygon moved by `shift`, with the named errors set."""
    errors = {name: np.full(len(line.start), error) for name, error in errors.items()}
    return attrs.evolve(line, start=line.start + shift, stop=line.stop + shift, **errors)


def transfer(map, cells):
    return Transfer.of(Partition.of(Listed(map.triples())), cells)


def push_error(map, operator, values):
    """The true error of a push, and its bound."""
    image = operator.push(np.array(values, float))
    return distance(map.push(rational(values)), image.values), bound_of(image)


def assert_sharp(error, bound, within=1.01):
    assert 0 < error <= bound <= within * error


@pytest.mark.parametrize("cells", [1, 2, 7, 64, 1000])
def test_segments_lie_in_one_cell_and_one_piece_and_cover_the_rest(cells):
    ends = [Fraction(end) for end in ("0", "1e-30", "1/3", "1/3", "0.3334", "1/2", "1")]
    whole = Blocks.of([*map(exact, ends[:-1])], [*map(exact, ends[1:])], cells)
    blocks, _ = whole.split(np.full(len(whole.count), 5))
    segments = [
        (piece, Fraction(left) + k, Fraction(left) + k + Fraction(length))
        for piece, left, length, count in zip(
            blocks.piece, blocks.left, blocks.length, blocks.count.tolist(), strict=True
        )
        for k in range(count)
    ]
    for (piece, left, right), cell in zip(segments, blocks.cell_of_segments(), strict=True):
        assert max(ends[piece] * cells, int(cell)) <= left
        assert right <= min(ends[piece + 1] * cells, int(cell) + 1)
    assert all(first[2] <= second[1] for first, second in pairwise(segments))
    assert sum(right - left for _, left, right in segments) == (1 - blocks.uncovered) * cells
    assert blocks.uncovered < 1e-14


def polygon_errors(line, function, along):
    """(true error, bound) at that place of every segment."""
    blocks, values = line.blocks, iter(line.values(along).tolist())
    for b, count in enumerate(blocks.count.tolist()):
        for k in range(count):
            x = (Fraction(blocks.left[b]) + k + Fraction(along * blocks.length[b])) / blocks.cells
            bound = Fraction(line.remainder[b]) + Fraction(line.rounding[b])
            yield abs(function(x) - Fraction(next(values))), bound


@pytest.mark.parametrize("cells", [1, 3, 100, 4099])
@pytest.mark.parametrize("along", [0.0, 0.5])
@pytest.mark.parametrize(
    "function",
    [
        lambda x: x * x,
        lambda x: 1 / (x + Fraction(1, 50)),
        lambda x: (7 * x - 3) / 3,
        lambda x: 3 * (x + 10**6) - 3 * 10**6,
        lambda x: x / 10**320,
    ],
)
def test_values_are_within_their_bounds(function, along, cells):
    errors = polygon_errors(polygon(function, cells), function, along)
    assert all(error <= bound for error, bound in errors)


def test_the_remainder_of_a_parabola_is_attained():
    assert_sharp(*next(polygon_errors(polygon("x^2", 1), lambda x: x * x, 0.5)))


def test_rounding_in_the_evaluation_of_a_chord():
    rng = np.random.default_rng(0)
    blocks = Blocks.of([exact(0)], [exact(1)], 997)
    for start, stop in rng.uniform(-1, 1, (5, 2)).tolist():
        chord = Polygon.through(blocks, np.array([start, stop]), np.zeros(2), np.zeros(2))
        errors = polygon_errors(
            chord, lambda x, a=Fraction(start), b=Fraction(stop): a + (b - a) * x, 0.5
        )
        assert all(error <= bound < 1e-15 for error, bound in errors)


def test_where_the_curvature_is_unbounded_the_range_is_used():
    line = polygon("x^(1/1000)", 1)
    assert_sharp(0.001**0.001 - 0.001, line.remainder[0])


@pytest.mark.parametrize("cells", [1, 2, 5, 16, 101])
@pytest.mark.parametrize("map", MAPS.values(), ids=MAPS)
def test_pushes_of_linear_maps(map, cells):
    rng, operator = random.Random(cells), transfer(map, cells)
    for values in ([1.0] * cells, [rng.uniform(-1, 1) for _ in range(cells)]):
        error, bound = push_error(map, operator, values)
        assert error <= bound


def test_a_jump_inside_a_cell_attains_the_averaging_term():
    map = oracles.beta_map("1.6")
    assert_sharp(*push_error(map, transfer(map, 4), [1] * 4))


def test_a_parabola_attains_the_linearization_term():
    """For T = x + x(1 − x)/2 on one cell, ‖P1 − 1‖₁ = ∫|1 − T′| = 1/4."""
    graph = polygon("x + x*(1-x)/2", 1, remainder=0.0)  # It is only evaluated at its nodes.
    image = Transfer.between(graph, polygon("3/2 - x", 1)).push(np.ones(1))
    assert image.values == pytest.approx(1)
    assert_sharp(Fraction(1, 4), bound_of(image))


@pytest.mark.parametrize("kind", ["remainder", "rounding"])
def test_errors_in_the_images_are_attained(kind):
    graph = polygon("x", 8, shift=1 / 8, **{kind: 1 / 8})
    operator = Transfer.between(graph, polygon("1", 8))
    assert_sharp(*push_error(IDENTITY, operator, [0, 0, 1, 1, 1, 0, 0, 0]))


@pytest.mark.parametrize("kind", ["remainder", "rounding"])
def test_errors_in_the_slopes_are_attained(kind):
    operator = Transfer.between(polygon("x", 8), polygon("1", 8, shift=0.5, **{kind: 0.5}))
    assert_sharp(*push_error(IDENTITY, operator, [1] * 8))


def test_mass_on_slivers_is_charged():
    graph, slopes = (Polygon.of([Piece(0, "3/4", formula)], 8) for formula in ("x", "1"))
    assert_sharp(*push_error(IDENTITY, Transfer.between(graph, slopes), [-2] * 8))


def exact_line(start, stop, cells):
    """A polygon whose values are computed exactly, so that it needs no error bounds."""
    blocks = Blocks.of([exact(0)], [exact(1)], cells)
    nothing = np.zeros(2)
    return Polygon(blocks, np.array([start, stop]), np.array([stop, stop]), nothing, nothing)


def exact_transfer(map, cells):
    """For whole slopes and images on the grid, where only the additions round."""
    plain = transfer(map, cells)
    return attrs.evolve(
        plain,
        graph=changed(plain.graph, remainder=0.0, rounding=0.0),
        derivative=changed(plain.derivative, remainder=0.0, rounding=0.0),
        target=np.rint(plain.target + plain.offset).astype(np.int64),
        offset=0 * plain.offset,
        slope=np.rint(plain.slope),
    )


def test_the_running_sum_may_drop_every_small_jump():
    """Half an ulp of the level is lost at each of many jumps, as the model must allow."""
    values = [2.0] * 1024 + [2.0**-52 * i for i in range(1024)]
    assert_sharp(*push_error(DOUBLING, exact_transfer(DOUBLING, 2048), values), within=10)


def test_a_crowded_cell_may_drop_every_small_jump():
    """Each of many branches adds half an ulp to the same entry."""
    ends = [Fraction(0), *(Fraction(k, 256) for k in range(128, 257))]
    map = oracles.LinearMap((left, right, 0, 1) for left, right in pairwise(ends))
    assert_sharp(*push_error(map, exact_transfer(map, 2), [2.0, 2.0**-45]), within=5)


def test_pushes_across_stretches():
    cells = 2**15 + 2
    values = np.random.default_rng(1).uniform(-1, 1, cells)
    image = transfer(DOUBLING, cells).push(values)
    expected = np.repeat(values[: cells // 2] + values[cells // 2 :], 2) / 2
    assert np.abs(image.values - expected).mean() <= bound_of(image) < 1e-6


def test_a_line_attains_the_term_within_segments():
    product = Weight(polygon("x", 4), 1.0).times(np.array([1.0, -1, 1, -1]))
    assert product.values == pytest.approx([1 / 8, -3 / 8, 5 / 8, -7 / 8])
    assert_sharp(Fraction(1, 16), bound_of(product))


def test_a_jump_attains_the_term_between_segments():
    weight = Weight.of(PiecewiseFunction.of([Piece(0, 1, "indicator(0, 1/3)")]), 4)
    product = weight.times(np.ones(4))
    assert_sharp(distance(oracles.Steps.bump(0, Fraction(1, 3)), product.values), bound_of(product))


WRONG_ONES = {
    "remainder": lambda: polygon("1", 4, shift=0.25, remainder=0.25),
    "rounding": lambda: polygon("1", 4, shift=0.25, rounding=0.25),
    "slivers": lambda: Polygon.of([Piece(0, "3/4", "1")], 4),
}


@pytest.mark.parametrize("line", WRONG_ONES.values(), ids=WRONG_ONES)
def test_errors_in_a_weight_are_attained(line):
    weight, values = Weight(line(), 1.0), np.full(4, -2.0)
    product, integral = weight.times(values), weight.integral(values)
    assert_sharp(distance(rational(values), product.values), bound_of(product), within=2.01)
    assert_sharp(abs(fraction(integral) + 2), fraction(integral.rad()))


def test_steps_on_a_sliver_where_the_weight_has_the_other_sign():
    """The weight is 1 on [0, 1/8] and −1 on the rest, which is left uncovered."""
    product = Weight(Polygon.of([Piece(0, "1/8", "1")], 1), 1.0).times(np.ones(1))
    assert_sharp(distance(oracles.Steps([0, "1/8", 1], [1, -1]), product.values), bound_of(product))


def test_the_rounding_of_a_product_is_attained():
    level, height = 1 + 2.0**-26, 1 + 2.0**-27
    weight, truth = Weight(exact_line(level, level, 1), 2.0), Fraction(level) * Fraction(height)
    product, integral = weight.times(np.array([height])), weight.integral(np.array([height]))
    assert_sharp(abs(truth - Fraction(product.values[0])), bound_of(product))
    assert_sharp(abs(truth - fraction(integral)), fraction(integral.rad()), within=6)


def test_the_rounding_of_a_sum_is_attained():
    first = Approximation(np.ones(1), arb(2.0**-53), arb(2.0**-53))
    second = Approximation(np.full(1, 2.0**-53), arb(2.0**-53), arb(2.0**-53))
    assert_sharp(Fraction(5, 2**53), bound_of(first + second))


def test_norms_and_variations_are_rounded_up():
    values = np.array([0, 1, 1 + 2.0**-52, -(2.0**-60), 0.1, -0.3])
    assert_sharp(rational(values).norm(), above(l1_norm(values)))
    assert_sharp(rational(values).variation(), above(Steps(values).variation()))
    assert_sharp((1 + Fraction(1, 2**53)) ** 100 - 1, above(roundings(100)))


@pytest.mark.parametrize("cells", [1, 3, 64])
def test_whole_residuals_of_arbitrary_candidates(cells):
    map, rng = MAPS["not full"], np.random.default_rng(cells)
    space = UlamSpace.of(Partition.of(Listed(map.triples())), cells)
    weight = PiecewiseFunction.of([Piece(0, 1, "indicator(1/7, 2/3)")])
    factor, pushed, wild = (Steps(rng.uniform(-1, 1, cells)) for _ in range(3))
    source = Source((weight, factor), pushed)
    product = oracles.Steps.bump(Fraction(1, 7), Fraction(2, 3)).combine(
        rational(factor.values), lambda a, b: a * b
    )
    truth = product.combine(map.push(rational(pushed.values)), lambda a, b: a + b)
    for candidate in (wild, space.project(source)):
        residual = space.residual(source, candidate)
        assert distance(truth, candidate.values) <= above(residual.norm + residual.rounding)


def test_the_residual_carries_the_rounding():
    graph, slopes = (Polygon.of([Piece(0, "3/4", formula)], 8) for formula in ("x", "1"))
    space, source = UlamSpace((Transfer.between(graph, slopes),)), Source(pushed=Steps(np.ones(8)))
    residual = space.residual(source, space.project(source))
    assert_sharp(Fraction(1, 4), above(residual.norm + residual.rounding))
