"""Random problems, against oracles that share no code with dyncert.

The long mode runs DYNCERT_PROBLEMS (by default 400) certified problems for each property.
"""

import os
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from oracles import LinearMap, MarkovStatistics
from references import Listed

import dyncert

LONG = pytest.param(int(os.environ.get("DYNCERT_PROBLEMS", "400")), marks=pytest.mark.long)
SMALL = st.fractions(-3, 3, max_denominator=5)
COARSE = st.sampled_from([1, 2, 8, 32, 256]).map(lambda n: {"discretization": "ulam", "cells": n})
FINE = st.sampled_from([0, 3, 8, 15]).map(lambda d: {"discretization": "chebyshev", "digits": d})
METHODS = COARSE | FINE


class Pieces(dyncert.Observable):
    def __init__(self, triples):
        self.triples = list(triples)

    def pieces(self, map):
        return [dyncert.Piece(*triple) for triple in self.triples]


def run(problems, check):
    """Check that many problems. One that is refused does not count, and few may be."""
    tally = {"certified": 0, "refused": 0}

    @settings(max_examples=problems, suppress_health_check=list(HealthCheck))
    @given(st.data())
    def one(data):
        try:
            check(data.draw)
        except dyncert.HypothesisError:
            tally["refused"] += 1
            assume(False)
        tally["certified"] += 1

    one()
    print(tally)
    assert tally["certified"] >= problems
    assert tally["refused"] <= 1 + problems // 10


@st.composite
def markov_maps(draw):
    """Mixing piecewise linear maps of slope ≥ 5/4 that send each cell onto a run of cells."""
    widths = draw(st.lists(st.integers(1, 4), min_size=2, max_size=5))
    points = [Fraction(int(p), sum(widths)) for p in np.cumsum([0, *widths])]
    branches, graph = [], np.zeros((len(widths), len(widths)))
    for cell, (left, right) in enumerate(pairwise(points)):
        runs = [
            (first, last)
            for first in range(len(points))
            for last in range(len(points))
            if abs(points[last] - points[first]) >= (right - left) * Fraction(5, 4)
        ]
        first, last = draw(st.sampled_from(runs))
        branches.append((left, right, points[first], points[last]))
        graph[cell, min(first, last) : max(first, last)] = 1
    assume(np.linalg.matrix_power(graph, 20).all())
    return LinearMap(branches)


def polynomials(map):
    """One quadratic on each cell."""
    return st.tuples(*(st.lists(SMALL, min_size=3, max_size=3) for _ in map.branches))


def written(coefficients, variable="x"):
    return " + ".join(f"({c})*({variable})^{k}" for k, c in enumerate(coefficients))


def check_statistics(draw, statistics, map, observables, polynomial_pairs):
    first, second = polynomial_pairs
    lag = draw(st.integers(0, 3))
    result = dyncert.certify(
        map,
        observables[0],
        second=observables[1],
        quantity=["variance", "covariance", "correlation"],
        lag=lag,
        **draw(METHODS),
    )
    assert statistics.mean(first) in result.mean
    assert statistics.variance(first) in result.variance
    assert statistics.covariance(first, second) in result.covariance
    assert statistics.correlation(first, second, lag) in result.correlation
    return result


@pytest.mark.parametrize("problems", [6, LONG])
def test_markov_maps_have_exact_rational_statistics(problems):
    def check(draw):
        map = draw(markov_maps())
        statistics, pair = MarkovStatistics(map), (draw(polynomials(map)), draw(polynomials(map)))
        observables = [
            Pieces((*branch[:2], written(c)) for branch, c in zip(map.branches, cells, strict=True))
            for cells in pair
        ]
        result = check_statistics(draw, statistics, Listed(map.triples()), observables, pair)
        for (left, right, _, _), (height,) in zip(map.branches, statistics.density, strict=True):
            for point in (left, (2 * left + right) / 3, right):
                assert height in result.density(point)

    run(problems, check)


@st.composite
def unmixed_maps(draw, classes):
    """Markov maps whose closed classes are cycles of bands, among transient cells. Also a period.

    A cell of a band maps onto a run of cells of the next band. Cell widths are 2 or 3.
    """
    periods = [draw(st.integers(1, 3)) for _ in range(classes)]
    bands = [(group, phase) for group, period in enumerate(periods) for phase in range(period)]
    blocks = draw(st.permutations(bands + [None] * draw(st.integers(len(bands) == 1, 2))))
    cells = [
        (block, draw(st.integers(2, 3)))
        for block in blocks
        for _ in range(draw(st.integers(2, 3)) if block else 1)
    ]
    ends = np.cumsum([0, *(width for _, width in cells)]).tolist()
    points, branches = [Fraction(end, ends[-1]) for end in ends], []
    for index, (block, _) in enumerate(cells):
        if block is None:
            # Every run of four cells holds a part of a band, so a transient cell loses mass.
            first = draw(st.integers(0, max(len(cells) - 4, 0)))
            last = draw(st.integers(min(first + 4, len(cells)), len(cells)))
        else:
            following = block[0], (block[1] + 1) % periods[block[0]]
            run = [place for place, (other, _) in enumerate(cells) if other == following]
            first, last = run[0], run[-1] + 1
            if cells[index - 1][0] == block and index and len(run) == 3:
                first += draw(st.integers(0, 1))
        image = draw(st.permutations([points[first], points[last]]))
        branches.append((points[index], points[index + 1], *image))
    return LinearMap(branches), periods[0]


@pytest.mark.parametrize("problems", [3, pytest.param(300, marks=pytest.mark.long)])
def test_periodic_chains_and_transient_states_have_exact_statistics(problems):
    def check(draw):
        map, period = draw(unmixed_maps(1))
        statistics, pair = MarkovStatistics(map), (draw(polynomials(map)), draw(polynomials(map)))
        observables = [
            Pieces((*branch[:2], written(c)) for branch, c in zip(map.branches, cells, strict=True))
            for cells in pair
        ]
        result = check_statistics(draw, statistics, Listed(map.triples()), observables, pair)
        assert result.hypotheses.proved == ("mixing" if period == 1 else "ergodic")
        for (left, right, _, _), (height,) in zip(map.branches, statistics.density, strict=True):
            for point in (left, (2 * left + right) / 3, right):
                assert height in result.density(point)

    run(problems, check)


@pytest.mark.parametrize("problems", [4, pytest.param(100, marks=pytest.mark.long)])
def test_two_closed_classes_are_never_certified(problems):
    def check(draw):
        map, _ = draw(unmixed_maps(2))
        certifier = draw(st.sampled_from(["auto", "covering"]))
        with pytest.raises(dyncert.HypothesisError, match=r"domain.*one part"):
            dyncert.certify(Listed(map.triples()), certifier=certifier, **draw(METHODS))

    run(problems, check)


#: A change of coordinates of [0, 1] with a parameter c, and its inverse.
CONJUGACIES = [
    ("((1 + c)*(_)/(1 + c*(_)))", "((_)/(1 + c - c*(_)))"),
    ("(log(1 + c*(_))/log(1 + c))", "((exp((_)*log(1 + c)) - 1)/c)"),
]


@pytest.mark.parametrize("problems", [3, LONG])
def test_a_smooth_conjugate_has_the_same_statistics(problems):
    def check(draw):
        map = draw(markov_maps())
        pair = draw(polynomials(map)), draw(polynomials(map))
        bend = draw(st.sampled_from(["(-1/3)", "(1/4)", "(1/2)", "(1)"]))
        forth, back = (text.replace("c", bend) for text in draw(st.sampled_from(CONJUGACIES)))
        old = back.replace("_", "x")
        spans = [[forth.replace("_", str(end)) for end in branch[:2]] for branch in map.branches]
        conjugate = Listed(
            tuple(
                (*span, forth.replace("_", formula.replace("x", old)))
                for span, (_, _, formula) in zip(spans, map.triples(), strict=True)
            )
        )
        observables = [
            Pieces((*span, written(c, old)) for span, c in zip(spans, cells, strict=True))
            for cells in pair
        ]
        check_statistics(draw, MarkovStatistics(map), conjugate, observables, pair)

    run(problems, check)


@st.composite
def lifts(draw):
    """Lifts of slope at least 1.7 in size, almost never Markov, in the variable `_`."""
    slope = draw(st.fractions(Fraction(11, 5), 5, max_denominator=20)) * draw(
        st.sampled_from([1, -1])
    )
    wiggle = draw(st.sampled_from(["(_)*(1 - (_))", "sin(3*(_))/3", "exp(-(_))", "abs((_) - 2/5)"]))
    size = draw(st.fractions(Fraction(-1, 2), Fraction(1, 2), max_denominator=10))
    return f"(({slope})*(_) + ({size})*{wiggle} + {draw(st.fractions(0, 1, max_denominator=9))})"


OBSERVABLES = st.sampled_from(
    ["(_)^2", "cos(5*(_))", "abs((_) - 1/3)", "1/(1 + (_))", "exp(_) - abs(2*(_) - 1)"]
)


def at(template, variable="x"):
    return template.replace("_", variable)


def agree(first, second, quantities=("variance", "mean")):
    return all(first[name].overlaps(second[name]) for name in quantities)


@pytest.mark.parametrize("problems", [3, LONG])
def test_ulam_and_chebyshev_agree_on_maps_with_no_markov_partition(problems):
    def check(draw):
        map = at(draw(lifts())) + " mod 1"
        observable = draw(OBSERVABLES.map(at) | st.just("indicator(1/pi, 0.7)") | st.just("jump"))
        quantities = ["variance", "lyapunov"]
        coarse, fine = (
            dyncert.certify(map, observable, quantity=quantities, **method)
            for method in ({"cells": draw(st.sampled_from([4, 64, 4096]))}, {"digits": 6})
        )
        assert fine.method["discretization"] == "chebyshev"
        assert agree(coarse, fine, [*quantities, "mean"])

    run(problems, check)


@pytest.mark.parametrize("problems", [2, LONG])
def test_reflecting_the_interval_changes_nothing(problems):
    def check(draw):
        lift, observable = draw(lifts()), draw(OBSERVABLES)
        plain = dyncert.certify(f"{at(lift)} mod 1", at(observable), digits=6)
        mirrored = f"1 - {at(lift, '1 - x')} mod 1", at(observable, "1 - x")
        assert agree(plain, dyncert.certify(*mirrored, **draw(METHODS)))

    run(problems, check)


@pytest.mark.parametrize("problems", [2, LONG])
def test_adding_a_coboundary_changes_nothing(problems):
    def check(draw):
        lift, observable = at(draw(lifts())), at(draw(OBSERVABLES | st.just("0")))
        coboundary = f"({draw(SMALL)})*(sin(2*pi*{lift}) - sin(2*pi*x))"
        plain = dyncert.certify(f"{lift} mod 1", observable, digits=6)
        changed = dyncert.certify(f"{lift} mod 1", f"{observable} + {coboundary}", **draw(METHODS))
        assert agree(plain, changed)
        assert changed.variance.lower >= 0

    run(problems, check)


@pytest.mark.parametrize("problems", [2, LONG])
def test_the_variance_is_quadratic_in_the_observable(problems):
    def check(draw):
        map, observable = at(draw(lifts())) + " mod 1", at(draw(OBSERVABLES))
        scale, shift = (draw(SMALL) * Fraction(10) ** draw(st.integers(-6, 3)) for _ in range(2))
        plain = dyncert.certify(map, observable, digits=6).variance
        moved = dyncert.certify(map, f"({scale})*({observable}) + ({shift})", **draw(METHODS))
        assert moved.variance.overlaps(
            dyncert.Enclosure(scale**2 * plain.lower, scale**2 * plain.upper)
        )

    run(problems, check)
