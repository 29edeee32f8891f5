"""The paper's Algorithm: choose l*, then the mesh. No choice here can make an enclosure false."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from typing import cast

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import ball, fraction, log2, magnitude
from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.decay.operator import TransferOperator
from dyncert.core.errors import InputError, LimitError
from dyncert.core.limits import checkpoint, current_limits
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities.question import Question
from dyncert.core.systems.driver_search import Outcome, drive, largest_error
from dyncert.core.systems.expanding.residuals import Band, Density
from dyncert.core.systems.expanding.system import ExpandingSystem
from dyncert.core.systems.system import Estimates, Solver
from dyncert.core.systems.transfer import TransferSolver
from dyncert.plugins.a_priori.bounds import Bounds
from dyncert.plugins.a_priori.truncated_sum import variance
from dyncert.plugins.ulam.search.discretization import MAX_CELLS, Ulam, round_mesh
from dyncert.plugins.ulam.space import UlamSpace
from dyncert.plugins.ulam.steps import Steps

MAX_TERMS = 2**16
_TRIAL_CELLS = 2**12
_ADVICE = "Loosen --tol, or use --bound residual, which needs far fewer cells."


def prove_a_priori(
    solver: Solver, *, tolerance: Fraction | None, split: Fraction, cells: int | None
) -> Outcome:
    """σ² by the a priori bound, with the share `split` of the tolerance given to the tail.

    With `cells` the mesh is fixed. With no tolerance besides, the tail gets that share of whatever
    radius results.
    """
    if not (isinstance(solver, TransferSolver) and isinstance(solver.system, ExpandingSystem)):
        raise InputError(
            "--bound a-priori is offered for expanding maps only. It is not offered for induced "
            "maps such as lsv: the induced observable is unbounded, and the bound needs one of "
            "bounded variation. Use --bound residual."
        )
    operator, question, decay = solver.system.operator, solver.question, solver.decay
    observable = _observable(question)
    decay.require_mixing("the a priori bound, which sums correlations,", "Use --bound residual.")
    goal = tolerance or Ulam.default_tolerance
    if "variance" not in question.quantities:
        # The mean's only error is that of the density, which both bounds estimate alike.
        return drive(solver, question.quantities, goal, cells)
    with ctx.workprec(UlamSpace.precision):
        run = _Run(operator, observable, Bounds.of(observable, decay), split)
        terms = None if cells and tolerance is None else run.terms_for(goal)
        if cells and (shortage := run.shortage(cells, "--cells asks for")) is not None:
            raise LimitError(f"No enclosure was proved: {shortage}. Lower --cells.")
        size = cells or run.mesh_for(goal, run.density(_TRIAL_CELLS))
        while True:
            estimates = run.estimate(run.density(size), terms)
            if not all(
                cast(Estimate, found).ball.is_finite() for found in estimates.quantities.values()
            ):
                raise LimitError(f"No enclosure was proved on {size} cells. Raise --cells.")
            radius = largest_error(estimates, question.quantities)
            if radius <= goal:
                return Outcome(estimates, size)
            if cells:
                return Outcome(estimates, size, f"the size was fixed at {size} cells")
            finer = round_mesh(size * radius / goal * Fraction(21, 20))
            if (shortage := run.shortage(finer)) is not None:
                return Outcome(estimates, size, shortage)
            size = finer


def _observable(question: Question) -> PiecewiseFunction:
    others = [name for name in question.quantities if name not in ("variance", "mean")]
    if others or question.observable is None:
        raise InputError(
            f"--bound a-priori is offered for the variance and the mean, not for "
            f"{', '.join(others)}. Use --bound residual."
        )
    return question.observable


@attrs.frozen
class _Run:
    operator: TransferOperator
    observable: PiecewiseFunction
    bounds: Bounds
    split: Fraction

    def terms_for(self, tolerance: Fraction) -> int:
        """Item (1): the l* whose tail is within its share of the tolerance."""
        checkpoint("finding where to truncate the sum")
        share = ball(self.split * tolerance)
        return _least(lambda terms: self.bounds.tail(terms) <= share)

    def mesh_for(self, tolerance: Fraction, trial: Density) -> int:
        """Item (3): the mesh, with ‖h_ε − h‖₁ forecast from a coarse one's residual, ∝ ε."""
        bounds, terms = self.bounds, self.terms_for(tolerance)
        # A hundredth is left for the evaluation of σ²_{ε,l} itself.
        share = ball(tolerance * (1 - self.split) * Fraction(99, 100))
        residual = trial.residual.norm * _TRIAL_CELLS
        variation = 2 * trial.variation + residual
        kappa, cells = bounds.kappa(terms, 1), _TRIAL_CELLS
        for _ in range(3):
            distance = bounds.decay.total(residual / cells, variation) * cells
            needed = (kappa + bounds.density_term(terms, distance)).max(bounds.sup_norm * distance)
            cells = max(math.ceil(fraction(magnitude(needed / share))), 16)
        return round_mesh(cells)

    def shortage(self, cells: int, demand: str = "the a priori bound needs") -> str | None:
        """Why this mesh cannot be allocated, or None if it can."""
        mesh = f"{cells if cells < 10**12 else scientific(Fraction(cells), 2)} cells"
        needs = f"{demand} {mesh} (ε = 2^-{log2(Fraction(cells)):.1f})"
        if cells > 2**60:
            return f"{needs}, which no memory holds"
        memory, limit = Ulam().cost(self.operator, (), cells).memory, current_limits().memory
        if memory > limit:
            return (
                f"{needs} and about {memory / 2**30:.3g} GiB, and the memory limit "
                f"(--max-memory) is {limit / 2**30:.3g} GiB"
            )
        return f"{needs}, and the limit is {MAX_CELLS} cells" if cells > MAX_CELLS else None

    def density(self, cells: int) -> Density:
        if cells > _TRIAL_CELLS and (shortage := self.shortage(cells)) is not None:
            raise LimitError(f"No enclosure was proved: {shortage}. {_ADVICE}")
        checkpoint(f"finding the density on {cells} cells")
        return Density.of(UlamSpace.of(self.operator.partition, cells), self.bounds.decay)

    def estimate(self, density: Density, terms: int | None) -> Estimates:
        """Item (4), with the three rows."""
        space, steps = cast(UlamSpace, density.space), cast(Steps, density.candidate)
        distance = magnitude(density.distance.error)
        terms = terms or self._balanced_terms(space.cells, distance)
        found = {
            "variance": variance(space, steps, distance, self.observable, self.bounds, terms),
            "mean": density.mean(self.observable),
        }
        band = Band(steps, density.mass, density.sup_distance())
        return Estimates(found, band, None, {**space.describe(), "terms": terms}, space.precision)

    def _balanced_terms(self, cells: int, distance: arb) -> int:
        def is_enough(terms: int) -> bool:
            tail = self.bounds.tail(terms)
            others = self.bounds.density_term(terms, distance) + self.bounds.kappa(terms, cells)
            return not tail > ball(self.split) * (tail + others)

        return _least(is_enough)


def _least(is_enough: Callable[[int], bool]) -> int:
    """The least number of terms that is enough, by doubling and then bisection."""
    terms = 1
    while not is_enough(terms):
        checkpoint()
        terms *= 2
        if terms > MAX_TERMS:
            raise LimitError(
                f"No enclosure was proved: the a priori bound needs more than {MAX_TERMS} terms "
                f"of the sum of correlations. {_ADVICE}"
            )
    return bisect_left(range(terms), True, terms // 2 + 1, key=is_enough)
