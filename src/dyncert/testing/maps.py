"""The promises of a `PiecewiseMap`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import ball
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.decay.inequalities import LasotaYorke
from dyncert.core.decay.operator import TransferOperator
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.interfaces.maps import PiecewiseMap
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.pieces import Branch
from dyncert.core.problem.statement import Named, Statement
from dyncert.core.systems.choice import Systems
from dyncert.core.systems.expanding.system import ExpandingSystem
from dyncert.testing import pieces
from dyncert.testing.check import Check, ConformanceError, NotApplicable, staged

_CELLS = 64
_SLACK = 1e-9


@attrs.frozen(slots=False, eq=False)
class _Trial:
    map: PiecewiseMap

    @cached_property
    def branches(self) -> list[Branch]:
        return pieces.listed(self.map.branches())

    @cached_property
    def partition(self) -> Partition:
        with self._unless_another_kind():
            return Partition.of(self.map)

    @cached_property
    def operator(self) -> TransferOperator:
        with self._unless_another_kind():
            return self.map.transfer_operator()

    @cached_property
    def lasota_yorke(self) -> LasotaYorke:
        with self._unless_another_kind():
            return self.operator.lasota_yorke

    @contextmanager
    def _unless_another_kind(self) -> Iterator[None]:
        """A critical or neutral point is no fault, if dyncert treats that map in another way."""
        try:
            yield
        except HypothesisError:
            if type(self.map).transfer_operator is PiecewiseMap.transfer_operator:
                named = Named("", False, {}, tuple(self.branches))
                system = Systems(Statement(named, Domain.of(self.map.domain))).own
                if not isinstance(system, ExpandingSystem):
                    raise NotApplicable(f"It is treated as one of the {system.noun}.") from None
            raise

    def matrix(self, cells: int) -> tuple[Floats, float]:
        """The operator's Ulam matrix, dense, and the error claimed for a row."""
        sparse = self.operator.ulam_matrix(cells)
        dense = np.zeros((cells, cells))
        np.add.at(dense, (sparse.rows, sparse.columns), sparse.weights)
        return dense, sparse.row_error


def map_checks(subject: str, map: PiecewiseMap) -> list[Check]:
    return staged(
        subject,
        _Trial(map),
        [branches_are_exact],
        [branches_are_repeatable],
        [branches_tile_the_domain],
        [values_stay_in_the_domain],
        [branches_are_monotone],
        [operator_has_these_branches],
        [an_iterate_expands],
        [ulam_matrix_is_consistent],
        [lasota_yorke_holds, parameters_have_help],
    )


def branches_are_exact(trial: _Trial) -> None:
    """No end or formula of a branch goes through a float."""
    pieces.require_exact(trial.branches)


def branches_are_repeatable(trial: _Trial) -> None:
    """Each call of branches() gives the same branches."""
    pieces.require_repeatable(trial.branches, trial.map.branches)


def branches_tile_the_domain(trial: _Trial) -> None:
    """The branches cover the domain with no gap or overlap."""
    Domain.of(trial.map.domain).tile(trial.branches, Branch, overhang=False)


def values_stay_in_the_domain(trial: _Trial) -> None:
    """Each branch is defined, and maps into the domain."""
    try:
        _ = trial.partition
    except HypothesisError:
        raise NotApplicable("It needs branches_are_monotone, which fails.") from None


def branches_are_monotone(trial: _Trial) -> None:
    """Between its kinks, each branch is monotone with no critical point.

    Where branches gather at a pole, all of them are proved to be onto.
    """
    _ = trial.partition


def operator_has_these_branches(trial: _Trial) -> None:
    """The transfer operator's partition has the map's values, directions and slopes."""
    claimed, true = (_some_branches(each) for each in (trial.operator.partition, trial.partition))
    if trial.operator.partition.tails != trial.partition.tails:
        raise ConformanceError("The operator's tails of branches are not those of branches().")
    for own, others in ((claimed, true), (true, claimed)):
        for branch in own[:: 1 + len(own) // 40]:
            for share in (Fraction(1, 97), Fraction(47, 97), Fraction(96, 97)):
                x = value(branch.left + (branch.right - branch.left) * share)
                if value(branch.left) < x < value(branch.right):
                    _compare(branch, others, x, trial.partition.domain.place(float(x)))


def _some_branches(partition: Partition) -> tuple[MonotoneBranch, ...]:
    """Those listed, and the first few of each tail."""
    return partition.unrolled(max((tail.first for tail in partition.tails), default=0) + 8).listed


def _compare(
    branch: MonotoneBranch, others: tuple[MonotoneBranch, ...], x: arb, place: str
) -> None:
    image, slope = enclose(branch.formula, x), enclose(derivative(branch.formula), x)
    if slope < 0 if branch.increasing else slope > 0:
        direction = "increasing" if branch.increasing else "decreasing"
        raise ConformanceError(
            f"At {place} the branch is called {direction}; T′ = {float(slope):.6g}."
        )
    if abs(slope) < ball(branch.slope):
        raise ConformanceError(
            f"At {place}, |T′| ≥ {float(branch.slope):.6g} is claimed; T′ = {float(slope):.6g}."
        )
    near = (other for other in others if not (x < value(other.left) or x > value(other.right)))
    if not any(enclose(other.formula, x).overlaps(image) for other in near):
        raise ConformanceError(
            f"At {place}, only one of branches() and the operator gives {float(image):.12g}."
        )


def an_iterate_expands(trial: _Trial) -> None:
    """A Lasota–Yorke inequality with α < 1 is proved."""
    if not any(item.variation < 1 for item in trial.lasota_yorke.inequalities):
        raise ConformanceError("Every inequality has α ≥ 1.")


def ulam_matrix_is_consistent(trial: _Trial) -> None:
    """Ulam's matrix keeps mass, and agrees with a finer one, to within its stated error."""
    (coarse, error), (fine, fine_error) = trial.matrix(_CELLS), trial.matrix(2 * _CELLS)
    merged = fine.reshape(_CELLS, 2, _CELLS, 2).sum(axis=(1, 3)) / 2
    for what, defects, claimed in (
        ("has a negative entry or a sum other than 1", _leaks(coarse), error),
        ("differs from the finer mesh", np.abs(coarse - merged).sum(axis=1), error + fine_error),
    ):
        row = int(np.argmax(defects))
        if not defects[row] <= claimed + _SLACK:
            raise ConformanceError(
                f"On {_CELLS} cells, row {row} {what}: an error ≤ {claimed:.3g} is claimed; "
                f"found {defects[row]:.3g}."
            )


def _leaks(matrix: Floats) -> Floats:
    return np.asarray(np.maximum(np.abs(matrix.sum(axis=1) - 1), -matrix.min(axis=1)))


def lasota_yorke_holds(trial: _Trial) -> None:
    """V(Pf) ≤ αVf + B‖f‖₁ holds for indicators of intervals."""
    # Averaging over cells never adds variation, so the matrix gives lower bounds on V(Pf).
    matrix, error = trial.matrix(_CELLS)
    step = trial.lasota_yorke.one_step
    sums = np.vstack([np.zeros(_CELLS), np.cumsum(matrix, axis=0)])
    start, stop = np.triu_indices(_CELLS + 1, 1)
    found = np.abs(np.diff(sums[stop] - sums[start])).sum(axis=1)
    variation = (start > 0).astype(float) + (stop < _CELLS)
    claimed = float(step.variation) * variation + float(step.norm) * (stop - start) / _CELLS
    excess = found - claimed - 2 * error * (stop - start)
    worst = int(np.argmax(excess))
    if excess[worst] > _SLACK:
        raise ConformanceError(
            f"For f the indicator of [{start[worst]}/{_CELLS}, {stop[worst]}/{_CELLS}], "
            f"V(Pf) ≤ {claimed[worst]:.6g} is claimed; found {found[worst]:.6g}."
        )


def parameters_have_help(trial: _Trial) -> None:
    """Each parameter says what it is for."""
    pieces.require_help(trial.map)
