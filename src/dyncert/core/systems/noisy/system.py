"""A map with additive noise, as a kind of system.

Searches: `Sizes`, `Bits` and `Cells` only pick sizes, and any `Mesh` is sound. `nearest_float`
words a message.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs
from flint import arb, ctx

from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.search import nearest_float
from dyncert.core.interfaces.discretizations import Attempt, Cost
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.hypotheses import Hypotheses
from dyncert.core.problem.statement import Family, Named, Statement
from dyncert.core.quantities import enclose
from dyncert.core.quantities.question import Question
from dyncert.core.systems.noisy import words
from dyncert.core.systems.noisy.chain import Chain, Turns, require_finite
from dyncert.core.systems.noisy.gaussian.mesh_search import Mesh
from dyncert.core.systems.noisy.gaussian.space import GaussianSpace
from dyncert.core.systems.noisy.operators import Space
from dyncert.core.systems.noisy.poisson import regeneration_time
from dyncert.core.systems.noisy.response import Motion, Perturbation, RespondingStatistics
from dyncert.core.systems.noisy.size_search import Bits, Cells, Sizes
from dyncert.core.systems.noisy.statistics import NoisyStatistics
from dyncert.core.systems.noisy.uniform.space import UniformSpace
from dyncert.core.systems.system import Estimates, Methods, Solver, System

_TOOLS = frozenset({"mean", "variance", "density", "correlation"})


def system(statement: Statement) -> NoisySystem:
    return NoisySystem(statement)


class NoisySystem(System):
    def __init__(self, statement: Statement) -> None:
        self.statement, self.chain = statement, Chain.of(statement)
        self.is_gaussian = self.chain.law == "gaussian"
        self.noun = f"maps with {'Gaussian' if self.is_gaussian else 'uniform'} noise"
        self.tools = _TOOLS | {"response"} if self.is_gaussian else _TOOLS

    def log_slope(self) -> PiecewiseFunction:
        return self.chain.log_slope(self.statement.domain)

    def jump(self) -> Sequence[Piece]:
        raise InputError(
            "Under noise the observable jump counts the turns of the lift, so it needs "
            "--boundary wrap."
        )

    def question(
        self, statement: Statement, quantities: Sequence[str], branches: int | None
    ) -> Question:
        """The pieces of `Turns` are the chain's own: those of the lift, rescaled."""
        question, turns = super().question(statement, quantities, branches), self.chain.map.pieces
        if statement.observable and statement.observable.counts_turns:
            question = attrs.evolve(question, observable=Turns(turns))
        if statement.second and statement.second.counts_turns:
            question = attrs.evolve(question, second=Turns(turns))
        return question

    def solver(self, question: Question, methods: Methods) -> NoisySolver:
        if question.branches is not None:
            raise InputError(f"--branches is not for {self.noun}: all branches are kept.")
        if methods.certifier is not None:
            raise InputError(f"--certifier is not for {self.noun}, which have their own proof.")
        # --cells arrives as a wish for Ulam's discretisation.
        has_cells = not self.is_gaussian and list(methods.discretizations) == ["ulam"]
        if not (methods.is_automatic or has_cells):
            options = "--discretization and --cells" if self.is_gaussian else "--discretization"
            raise InputError(f"Leave out {options}: {self.noun} have a method of their own.")
        for observable, sums in (
            (question.observable, {"variance", "covariance"}),
            (question.second, {"covariance"}),
        ):
            if observable is not None and observable.is_rough:
                needed = observable.squared() if sums & {*question.quantities} else observable
                require_finite(needed.norm_on(arb(0).union(arb(1))))
        perturbation = None
        if "response" in question.quantities:
            assert question.family is not None
            assert question.observable is not None
            perturbation = self._perturbation(question.family, question.observable)
        sizes = (Bits if self.is_gaussian else Cells).of(self.chain)
        name = "gaussian-grid" if self.is_gaussian else "polygons"
        return NoisySolver(self, question, perturbation, name, sizes)

    def _perturbation(self, family: Family, observable: PiecewiseFunction) -> Perturbation:
        domain, symbol = self.statement.domain, family.parameter
        moved = attrs.evolve(self.statement, map=Named("", False, {}, family.branches))
        map = Motion.of(Chain.of(moved).map, symbol, domain, "map")
        if isinstance(observable, Turns):
            return Perturbation(observable, (map, map))
        own = Motion.of(self.function(family.pieces, domain), symbol, domain, "observable")
        return Perturbation(observable, (map, own))


@attrs.define(slots=False, eq=False)
class NoisySolver(Solver):
    system: NoisySystem
    question: Question
    perturbation: Perturbation | None
    discretization: str
    refinement: Sizes
    #: Γ, and whether the chain is proved aperiodic.
    _regeneration: tuple[arb, bool] | None = None

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        if not attempts:
            self.refinement.require_room(
                tolerance, nearest_float(self.system.statement.domain.length)
            )
        return self.refinement.next_size(attempts, tolerance)

    def cost(self, size: int) -> Cost:
        return self.refinement.forecast(size)

    def _space(self, size: int) -> Space[Any]:
        chain, weights = self.system.chain, list(self.question.weights)
        if not self.system.is_gaussian:
            return UniformSpace(chain, weights, 1 << (size - 1).bit_length())
        if self.perturbation is not None:
            weights += [motion.rate for motion in self.perturbation.motions]
        has_products = bool({*self.question.quantities} - {"mean", "lyapunov", "response"})
        mesh = Mesh.of(chain, weights, size, has_products)
        with ctx.workprec(mesh.precision):
            return GaussianSpace(chain, mesh)

    def _regenerating(self, size: int, space: Space[Any]) -> tuple[arb, bool]:
        checkpoint("bounding the time to regenerate")
        for each in self.refinement.for_regeneration(size):
            if each != size and not self.refinement.fits(each):
                break
            tried = space if each == size else self._space(each)
            with ctx.workprec(tried.precision):
                if (gamma := regeneration_time(tried)) is not None:
                    return gamma, tried.is_aperiodic()
        raise HypothesisError(
            "the noisy chain forgets its start",
            "it may have several attractors, between which the noise moves it too rarely"
            + ("" if self.system.is_gaussian else " or never"),
            "Larger noise would join them, and a smaller domain might hold only one; either is "
            "another problem.",
        )

    def estimate(self, size: int) -> Estimates:
        space = self._space(size)
        gamma, _ = self._regeneration = self._regeneration or self._regenerating(size, space)
        with ctx.workprec(space.precision):
            tools = (
                NoisyStatistics(space, gamma)
                if self.perturbation is None
                else RespondingStatistics(space, gamma, self.perturbation)
            )
            found = enclose(tools, self.question)
            return Estimates(found, tools.band, tools.sup_error, space.resolution, space.precision)

    def hypotheses(self, estimates: Estimates) -> Hypotheses:
        assert self._regeneration is not None
        return words.hypotheses(self.system.statement, self.question, *self._regeneration)
