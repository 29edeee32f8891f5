"""The bounds for resonances, on inputs that bring each near to what it bounds."""

from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from flint import acb, acb_mat, arb, arb_mat
from references import Listed

from dyncert import Branch, PiecewiseMap
from dyncert.core.arithmetic.balls import own_context
from dyncert.core.formulas.expression import exact
from dyncert.core.formulas.local_inverse import LocalInverse
from dyncert.core.piecewise.partition import Partition
from dyncert.core.systems.spectral import continuation
from dyncert.core.systems.spectral.continuation import Continuation
from dyncert.core.systems.spectral.counting import (
    Census,
    Disc,
    Schur,
    cluster_radius,
    triangular_resolvent,
)
from dyncert.core.systems.spectral.ellipses import Ellipse
from dyncert.core.systems.spectral.operator import Operator, Reach, Sampled
from dyncert.core.systems.spectral.tails import TailSum

HALF = Fraction(1, 2)
MOEBIUS = (0, "1/2", "3*x/(1+x)"), ("1/2", 1, "2*x - 1")


@pytest.fixture(autouse=True)
def _precision():
    with own_context(192):
        yield


def ellipse(size):
    return Ellipse(HALF, HALF, Fraction(size))


def boundary(size):
    circle = size * np.exp(1j * np.linspace(0, np.pi, 200))
    return 0.5 + (circle + 1 / circle) / 4


@cache
def operator():
    """Its inverse branches are y/(3 − y) and (y + 1)/2."""
    branches = Partition.of(Listed(MOEBIUS)).branches
    return Operator(ellipse(2), ellipse(3), tuple(Continuation.of(b, ellipse(3)) for b in branches))


def test_a_local_inverse_where_the_slope_is_least():
    local = LocalInverse.of(exact("x^2"), acb(1), arb(0.5))
    assert 0.99 < local.slope <= 1
    y = acb(arb(0.8125, 0.1875))
    assert local(y).contains(acb(0.625).sqrt())
    assert not local(acb(0.49)).is_finite()
    assert LocalInverse.of(exact("x^2"), acb(1), arb(1)) is None


def test_the_reach_of_the_branches():
    y, reach = boundary(2), operator().inner_reach
    z = 2 * np.concatenate([y / (3 - y), (y + 1) / 2]) - 1
    level = abs(z + np.sqrt(z - 1) * np.sqrt(z + 1)).max()
    weight = (abs(3 / (3 - y) ** 2) + 0.5).max()
    assert level <= reach.level < 1.02 * level
    assert weight <= reach.weight < 1.1 * weight


def test_a_coarse_arc_holds_its_whole_image():
    half_turn = operator().branches[1].bounds(ellipse(2), 0, 16)[0]
    z = boundary(2)[: 200 // 16]
    assert half_turn >= abs(z + np.sqrt(z - 1) * np.sqrt(z + 1)).max()


def test_a_branch_is_not_continued_past_a_singularity_or_onto_another_sheet(monkeypatch):
    branch = Partition.of(Listed(((0, 1, "x*(3 - x)/2"),))).branches[0]
    assert Continuation.of(branch, ellipse("1.2"))
    true = continuation.continued
    for other in (lambda y: y.real > 0.8, lambda y: y.real > -9):
        monkeypatch.setattr(
            continuation,
            "continued",
            lambda b, y, o=other: np.where(o(y), 3 - true(b, y), true(b, y)),
        )
        assert Continuation.of(branch, ellipse("1.2")) is None


def compression(rows, count):
    matrix, error = operator().sampled(rows, count, 0).matrix()
    return np.array(matrix.mid().tolist(), dtype=float), float(error)


def test_the_matrix_its_aliasing_and_the_norm():
    exact, small = compression(12, 60)
    assert small < 1e-20
    rough, error = compression(12, 13)
    assert 0 < np.linalg.norm(rough - exact, 2) <= error
    assert np.linalg.norm(exact, 2) <= operator().norm(operator().inner_reach.weight)


def test_the_defect_counts_what_the_nodes_miss():
    vector, action = acb_mat([[0], [0], [1]]), acb_mat([[0.25]])
    fine = operator().sampled(3, 60, 0)
    true = np.linalg.norm([complex(entry) for entry in fine.defects(vector, action)[0][0]])
    assert true <= fine.defects(vector, action)[1] < true * 1.0001
    assert operator().sampled(3, 3, 0).defects(vector, action)[1] >= true
    constant = Sampled(operator(), arb_mat(400, 1), arb(1))
    assert constant.defects(acb_mat([[1]]), acb_mat([[0]]))[1] >= 1
    assert constant.matrix()[1] >= 1


def test_the_resolvent_of_a_triangle():
    triangle = np.triu(np.full((6, 6), 2.0), 1)
    true = np.linalg.norm(np.linalg.inv(np.eye(6) - triangle), 2)
    assert true <= triangular_resolvent(triangle, [arb(1)] * 6) < 1.5 * true
    assert not triangular_resolvent(triangle, [arb(0)] * 6).is_finite()


def test_a_schur_form_pays_for_its_defect_and_its_skew():
    matrix, triangle = np.diag([1, 0.25]), np.diag([1.125, 0.25])
    found = Schur.of(arb_mat(matrix.tolist()), arb(0.25), triangle, np.eye(2))
    assert 0.375 <= found.error < 0.376
    skew = np.diag([1.25, 0.875])
    assert Schur.of(arb_mat(matrix.tolist()), arb(0), matrix, skew).condition >= 1.25 / 0.875


def census(error, theta, discs=None):
    """Of an operator of norm 1 whose compression is diag(1, 0)."""
    stub = SimpleNamespace(norm=lambda weight: arb(1), inner_reach=Reach(1, 1), theta=arb(theta))
    schur = Schur(np.diag([1.0, 0.0]), np.eye(2), arb(error), arb(1))
    return Census.of(stub, schur, discs or [Disc(1, 0.25, (0,))], HALF)


def test_a_census_fails_as_soon_as_an_eigenvalue_could_escape():
    assert census(0.2, 0).resolvent >= 1 / 0.05
    assert census(0.25, 0) is None
    assert census(0, 0.3).resolvent >= 1 / (0.25 - 0.09)
    assert census(0, 0.5) is None
    assert census(0, 0, [Disc(1, 0.6, (0,))]) is None
    for members in ((0, 1), (0, 0), (0, 9000), (0, -1)):
        assert census(0, 0, [Disc(1, 0.25, members)]) is None
    assert census(0, 0, [Disc(1, 0.25, (0,)), Disc(2, 0.25, ())]) is None


def radius_for(matrix, vectors, action, disc):
    """With the true resolvent and defect of a small matrix."""
    edge = disc.center + disc.radius * np.exp(1j * np.linspace(0, 7, 99))
    identity = np.eye(len(matrix))
    resolvent = max(np.linalg.norm(np.linalg.inv(z * identity - matrix), 2) for z in edge)
    defect = np.linalg.norm(matrix @ vectors - vectors @ action, 2)
    matrices = (acb_mat(each.tolist()) for each in (vectors, action))
    center, radius = cluster_radius(disc, arb(resolvent * 1.001), *matrices, arb(defect))
    return complex(center), float(radius)


@pytest.mark.parametrize("scale", [1, 0.25])
def test_the_radius_of_a_simple_eigenvalue_is_nearly_its_error(scale):
    vectors, action = np.array([[scale], [0.0]]), np.array([[1.01]])
    center, radius = radius_for(np.diag([1.0, 0.0]), vectors, action, Disc(1, 0.25, (0,)))
    assert 0.01 <= radius < 0.011
    assert center == 1.01


def test_a_cluster_holds_a_split_jordan_block_and_two_near_eigenvalues():
    disc, block = Disc(1, 0.5, (0, 1)), np.array([[1, 0.1], [0, 1]])
    assert 1e-4 <= radius_for(block + 1e-7 * np.eye(2, k=-1), np.eye(2), block, disc)[1] < 3e-4
    apart = np.diag([0.99, 1.01])
    assert 0.01 <= radius_for(apart, np.eye(2), apart, disc)[1] < 0.015


def test_a_cluster_needs_an_action_inside_its_disc():
    matrix, vectors = np.diag([1.0, 0.0]), np.array([[0.0], [1.0]])
    assert radius_for(matrix, vectors, np.array([[0.0]]), Disc(1, 0.25, (0,)))[1] == np.inf
    assert radius_for(matrix, vectors, np.array([[1.0]]), Disc(1, 0.25, (0,)))[1] == np.inf


class Gauss(PiecewiseMap):
    def branches(self):
        return [Branch(0, 1, "1/x", mod_one=True)]


def test_the_bounds_on_a_tail():
    found = TailSum.of(Partition.of(Gauss()).tails[0].starting_at(4), ellipse(3))
    y = boundary(3)
    assert all(found.values.contains(acb(complex(v))) for v in 1 / (y - 4))
    assert found.factor >= abs(1 / (1 - y / 4) ** 2).max()
    assert found.weight >= sum(1 / n**2 for n in range(4, 999))


@pytest.mark.parametrize("bits", [0, 12, 60])
def test_the_rule_for_a_tail_is_within_its_slack(bits):
    """For f = x, the sum is of (n + y)⁻³."""
    found = TailSum.of(Partition.of(Gauss()).tails[0].starting_at(4), ellipse(3))
    (rule, slack), y = found.rule(bits), np.array([arb(1.25)])
    total = sum(weight * np.prod(found.samples(s, y)) for s, weight in rule)
    assert 0 < abs(total - arb(3).zeta(5.25)) < slack * found.values.abs_upper()
    assert slack < 2.0**-bits
