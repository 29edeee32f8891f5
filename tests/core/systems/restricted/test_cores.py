"""The restriction to an invariant core."""

import pickle
from fractions import Fraction

import pytest
from oracles import LinearMap, MarkovStatistics
from references import Listed

import dyncert
from dyncert.core.piecewise.partition import Partition
from dyncert.core.systems.restricted.cores import invariant_core
from dyncert.maps.named import Tent

#: A Markov map that swaps two bands, on [2/5, 3/5].
CELLS = [
    ("2/5", "12/25", "1/2", "3/5"),
    ("12/25", "1/2", "3/5", "1/2"),
    ("1/2", "13/25", "2/5", "1/2"),
    ("13/25", "3/5", "1/2", "2/5"),
]


def core(map):
    found = invariant_core(Partition.of(map))
    return found and tuple(end.value for end in found)


def test_the_core_of_a_tent_runs_between_the_images_of_its_peak():
    assert core(Tent("1.1")) == (Fraction("0.495"), Fraction("0.55"))


@pytest.mark.parametrize(
    "branches",
    [
        [(0, "1/2", "1/10", "11/20"), ("1/2", 1, "11/20", 0)],
        [(0, "2/5", 1, "1/2"), ("2/5", "3/5", "2/5", "3/5"), ("3/5", 1, "1/2", 0)],
    ],
    ids=["a side that contracts", "sides that swap"],
)
def test_no_core_is_claimed_if_orbits_may_stay_outside(branches):
    assert core(Listed(LinearMap(branches).triples())) is None


class Stretched(Listed):
    domain = (0, "46/25")


@pytest.fixture(scope="module")
def stretched():
    """CELLS, doubled in size, with the outer branches continued until they reach 0."""
    branches = [(0, "12/25", 0, "3/5"), *CELLS[1:3], ("13/25", "23/25", "1/2", 0)]
    doubled = LinearMap([2 * Fraction(end) for end in branch] for branch in branches)
    return dyncert.certify(Stretched(doubled.triples()), "x^2", quantity=["variance", "density"])


def test_the_results_are_in_the_users_coordinates(stretched):
    inner = LinearMap([5 * Fraction(end) - 2 for end in cell] for cell in CELLS)
    truth, square = MarkovStatistics(inner), [[Fraction(4 * c, 25) for c in (4, 4, 1)]] * 4
    assert "[4/5, 6/5]" in stretched.notes[0].replace("0.8", "4/5").replace("1.2", "6/5")
    assert truth.mean(square) in stretched.mean
    assert truth.variance(square) in stretched.variance
    for result in (stretched, pickle.loads(pickle.dumps(stretched))):
        height = truth.density[0][0] * Fraction(5, 2)
        for x, values in (("1/2", [0]), ("4/5", [0, height]), ("9/10", [height]), ("3/2", [0])):
            assert all(value in result.density(x) for value in values)
        assert result.density("9/10").radius < 1e-6


def test_a_named_mesh_is_one_of_the_whole_interval():
    tent = Tent("1.3")
    assert not dyncert.certify(tent, cells=64).notes
