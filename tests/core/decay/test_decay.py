"""The coarse matrix, the GNS inequalities and the sum Z, each against exact arithmetic."""

from fractions import Fraction

import attrs
import numpy as np
import pytest
from flint import arb
from oracles import LinearMap, Steps, beta_map
from references import Listed

from dyncert import HypothesisError, Inequality, InputError
from dyncert.core.arithmetic.balls import fraction
from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.inequalities import LasotaYorke
from dyncert.core.decay.ulam_matrix import UlamMatrix
from dyncert.plugins.gns import GNS, search
from dyncert.plugins.gns.norms import (
    bump_inequalities,
    bump_norms,
    inequalities,
    power_norms,
    transposed,
)

MAPS = {
    "doubling": beta_map(2),
    "slope 7/2": beta_map("7/2", "1/7"),
    "skew tent": LinearMap([(0, "4/9", "1/5", 1), ("4/9", 1, 1, 0)]),
}


def operator(map):
    return Listed(map.triples()).transfer_operator()


def exact_matrix(map, cells):
    bumps = [Steps.bump(Fraction(i, cells), Fraction(i + 1, cells)) for i in range(cells)]
    return np.array(
        [
            [
                map.push(row).combine(column, lambda a, b: a * b).integral() * cells
                for column in bumps
            ]
            for row in bumps
        ]
    )


@pytest.mark.parametrize("cells", [1, 2, 16])
@pytest.mark.parametrize("name", MAPS)
def test_the_coarse_matrix_is_within_its_row_error(name, cells):
    matrix = operator(MAPS[name]).ulam_matrix(cells)
    computed = np.vectorize(Fraction)(transposed(matrix).T)
    assert abs(computed - exact_matrix(MAPS[name], cells)).sum(axis=1).max() <= matrix.row_error
    assert matrix.row_error < 1e-11


def test_the_row_error_is_nearly_sharp_when_one_cut_is_poorly_known(monkeypatch):
    from dyncert.core.arithmetic.intervals import Intervals
    from dyncert.core.piecewise.branches import MonotoneBranch

    def preimages(branch, y):
        truth = y.lower / 2 + float(branch.left.rational)
        return Intervals(truth, truth + 0.02 * (branch.left == 0))

    monkeypatch.setattr(MonotoneBranch, "preimages", preimages)
    matrix = operator(MAPS["doubling"]).ulam_matrix(2)
    error = abs(transposed(matrix).T - 0.5).sum(axis=1).max()
    assert 0.99 * matrix.row_error < error <= matrix.row_error


@pytest.mark.parametrize("name", MAPS)
def test_power_norms_bound_the_exact_ones_within_a_factor_of_two(name):
    exact, power = exact_matrix(MAPS[name], 8), np.identity(8, dtype=object)
    for bound in power_norms(operator(MAPS[name]).ulam_matrix(8), 12):
        truth = max(abs(first - second).sum() for first in power for second in power) / 2
        assert truth <= bound <= 2.2 * truth + 1e-9
        power = power @ exact


def two_cells(leak, row_error):
    weights = np.array([1 - leak, leak, leak, 1 - leak])
    return UlamMatrix(2, np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]), weights, row_error)


def test_power_norms_allow_for_the_row_error():
    """The true matrix may leak 1/4 − 1/32 where the computed one leaks 1/4."""
    found = power_norms(two_cells(0.25, 1 / 16), 3)
    assert all(found[k] >= Fraction(9, 16) ** k for k in range(4))
    assert found[1] < 9 / 16 + 1e-12


def test_power_norms_allow_for_the_rounding_of_each_product():
    """Adding up the entries loses the 2⁻⁵⁴ by which the rows differ, many times over."""
    extra = 4096
    rows, columns = np.repeat([0, 0, 1, 1, 0, 1], [1, 1, 1, 1, extra, extra]), [0, 1, 0, 1, 0, 1]
    tiny = 2.0**-54
    weights = np.repeat(
        [0.5, 0.5 - extra * tiny, 0.5 - extra * tiny, 0.5, tiny, tiny], [1] * 4 + [extra] * 2
    )
    matrix = UlamMatrix(2, rows, np.repeat(columns, [1] * 4 + [extra] * 2), weights, 0.0)
    assert power_norms(matrix, 1)[1] >= 2 * extra * tiny


def test_the_inequalities_are_those_of_the_lemma():
    lasota_yorke, norms = LasotaYorke([Inequality(1, 0.5, 3)]), np.array([1, 0.75, 0.25, 0.125])
    for found in inequalities(lasota_yorke, 8, norms):
        n, weights = found.steps, [*norms, 1]
        variation = sum(weights[n - k - 1] * 0.5**k for k in range(n + 1)) / 16
        norm = norms[n] + sum(weights[n - k - 1] * 6 * (1 - 0.5**k) for k in range(n + 1)) / 16
        assert variation <= found.variation <= variation + 1e-12
        assert norm <= found.norm <= norm + 1e-12


def test_the_inequalities_of_two_meshes_are_those_of_the_lemma():
    lasota_yorke, norms = LasotaYorke([Inequality(1, 0.5, 3)]), np.array([1, 0.75, 0.25, 0.125])
    for found in bump_inequalities(lasota_yorke, 8, 2, norms):
        n = found.steps
        variation = 1 / 4 + sum(0.5**k for k in range(n + 1)) / 16
        norm = norms[n] + sum(6 * (1 - 0.5**k) for k in range(n + 1)) / 16
        assert variation <= found.variation <= variation + 1e-12
        assert norm <= found.norm <= norm + 1e-12


@pytest.mark.parametrize("name", MAPS)
def test_bump_norms_bound_the_exact_ones_within_a_factor_of_two(name):
    exact, rows = exact_matrix(MAPS[name], 16), np.repeat(np.identity(4, object), 4, axis=1)
    for bound in bump_norms(operator(MAPS[name]).ulam_matrix(16), 4, 12):
        truth = max(abs(first - second).sum() for first in rows for second in rows) / Fraction(8)
        assert truth <= bound <= 2.2 * truth + 1e-9
        rows = rows @ exact


def test_a_map_that_mixes_slowly_is_certified_on_two_meshes(monkeypatch):
    monkeypatch.setattr(search, "_ONE_MESH_CELLS", 256)
    tent = LinearMap([(0, "1/2", 0, "3/4"), ("1/2", 1, "3/4", 0)])
    transfer = operator(tent)
    found = GNS().certify(transfer)
    assert Decay.of(transfer.lasota_yorke, found).rho < 1
    assert found[-1].variation > 1 / 1024


def on_two_meshes(transfer):
    norms = bump_norms(transfer.ulam_matrix(512), 16, 30)
    return bump_inequalities(transfer.lasota_yorke, 512, 16, norms)


@pytest.mark.parametrize("certify", [GNS(32).certify, GNS(256).certify, on_two_meshes])
@pytest.mark.parametrize("name", MAPS)
def test_certified_decay_holds_for_exact_orbits(name, certify):
    transfer = operator(MAPS[name])
    decay = Decay.of(transfer.lasota_yorke, certify(transfer))
    for span in [(0, "1/3"), (0, "1/1000"), ("2/3", "0.667"), ("0.999999", 1)]:
        function = pushed = Steps.bump(*map(Fraction, span)).centered()
        norms = []
        for _ in range(40):
            norms.append(pushed.norm())
            pushed = MAPS[name].push(pushed)
        variation = function.variation()
        for item in (item for item in decay.inequalities if item.steps < 40):
            bound = fraction(item.variation) * variation + fraction(item.norm) * norms[0]
            assert norms[item.steps] <= bound
        assert sum(norms) <= fraction(decay.total(arb(float(norms[0])), arb(float(variation))))


@pytest.mark.parametrize("bits", [10, 200, 3000])
def test_the_sum_is_nearly_sharp_on_a_narrow_spike(bits):
    """Under doubling, 1 on [0, 2⁻ᵇ] minus its mean has ‖Pᵏf‖₁ = 2·2⁻ᵇ·(1 − 2ᵏ⁻ᵇ) up to k = b."""
    transfer = operator(MAPS["doubling"])
    decay = Decay.of(transfer.lasota_yorke, GNS().certify(transfer))
    norm = arb(2) ** (1 - bits)
    assert bits - 1 <= decay.total(norm, arb(1)) / norm <= bits + 1


@pytest.mark.parametrize(("alpha", "coupling", "rate"), [(0.5, 0, 0.75), (0.99, 2**-10, 0.25)])
def test_the_sum_bounds_the_recursion_that_it_stands_for(alpha, coupling, rate):
    decay = Decay.of(LasotaYorke([Inequality(1, alpha, 1.5)]), [Inequality(1, coupling, rate)])
    variation, norm, total = 1000.0, 1.0, 0.0
    for _ in range(10_000):
        total += norm
        variation, norm = (
            alpha * variation + 1.5 * norm,
            min(norm, coupling * variation + rate * norm),
        )
    assert total * (1 - 1e-12) <= decay.total(arb(1), arb(1000)) <= total * 1.01


def test_powers_and_flattening_follow_the_one_step_recursion():
    lasota_yorke = LasotaYorke([Inequality(1, 0.5, 3)])
    for k, (variation, norm) in enumerate(lasota_yorke.powers(20)):
        assert 0.5**k <= variation <= 0.5**k + 1e-12
        assert 6 * (1 - 0.5**k) <= norm <= 6 * (1 - 0.5**k) + 1e-12
    steps, bound = lasota_yorke.flattened(arb(1000), arb(1), arb(1))
    assert steps == 10
    assert bound >= 1000 / 1024 + 6 * (1 - 1 / 1024)


def test_inequalities_that_do_not_contract_are_refused():
    lasota_yorke = LasotaYorke([Inequality(1, 0.5, 4)])
    contracting = Inequality(1, 0.0624, 0.5)
    assert Decay.of(lasota_yorke, [contracting]).rho < 1
    for useless in (
        [],
        [attrs.evolve(contracting, variation=0.0625)],
        [Inequality(1, arb("nan"), 0)],
    ):
        with pytest.raises(HypothesisError, match="mixing"):
            Decay.of(lasota_yorke, useless)
    with pytest.raises(InputError, match="negative"):
        Inequality(1, -1, 0)
