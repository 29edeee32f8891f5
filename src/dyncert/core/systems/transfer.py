"""What the systems share whose errors are summed by the decay of a transfer operator.

Searches: `lost_bits` only predicts sizes.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Generic, TypeVar

import attrs

from dyncert.core.arithmetic.decimals import decimal_above
from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.operator import TransferOperator
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.latex_text import grouped
from dyncert.core.interfaces.certifiers import DecayCertifier
from dyncert.core.interfaces.discretizations import Attempt, Cost, Discretization, Refinement
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.hypotheses import Hypotheses, Words
from dyncert.core.quantities import QUANTITIES
from dyncert.core.quantities.question import Question
from dyncert.core.systems.loss_search import lost_bits
from dyncert.core.systems.system import Estimates, Methods, Solver, System

_Operator = TypeVar("_Operator", bound=TransferOperator, covariant=True)

UNIQUE_MEASURE = (
    "Then $T$ has a unique absolutely continuous invariant probability measure\n$d\\mu = h\\,dx$."
)

CENTRAL_LIMIT = (
    "Up to a square integrable coboundary, the sums are those of stationary ergodic martingale\n"
    "differences, so Billingsley's central limit theorem applies."
)
BILLINGSLEY = (
    "P.~Billingsley, The Lindeberg--L\\'evy theorem for martingales, "
    "\\emph{Proc.\\ Amer.\\ Math.\\ Soc.} 12 (1961), 788--792."
)


class TransferSystem(System, Generic[_Operator]):
    #: The map whose transfer operator this is, in LaTeX.
    owner = "$T$"

    def __init__(self, operator: _Operator) -> None:
        self.operator = operator

    def solver(self, question: Question, methods: Methods) -> TransferSolver:
        self.admit(question)
        _ = self.operator.quick_lasota_yorke
        discretization, notes = methods.first(lambda each: self.obstacle(each, question))
        refinement = self.refinement(discretization)
        assert refinement is not None
        checkpoint("certifying decay")
        certifier, decay = methods.decay(self.operator, refinement)
        notes = (*self.notes(), *notes)
        return TransferSolver(self, question, decay, discretization, refinement, certifier, notes)

    @abstractmethod
    def admit(self, question: Question) -> None:
        """Refuse, before any long work, a question that has no answer for this map."""

    def refinement(self, discretization: Discretization) -> Refinement | None:
        return discretization

    def obstacle(self, discretization: Discretization, question: Question) -> str | None:
        refinement = self.refinement(discretization)
        if refinement is None:
            return f"it has no counterpart for {self.noun}"
        return refinement.obstacle(self.operator, question.weights)

    @abstractmethod
    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        """Enclose the quantities asked for, from candidates of the given size."""

    def hypotheses(self, decay: Decay) -> Hypotheses:
        return decay_hypotheses(decay, self.owner)

    def central_limit(self, question: Question) -> Words:
        """Why the sums of the observables obey the central limit theorem."""
        return Words(argument=(CENTRAL_LIMIT,), references=(BILLINGSLEY,))

    def notes(self) -> tuple[str, ...]:
        return ()

    def log_slope(self) -> PiecewiseFunction:
        return self.operator.log_slope()

    def jump(self) -> list[Piece]:
        branches = self.operator.partition.branches
        return [Piece(part.left, part.right, part.jump) for part in branches]


@attrs.define(slots=False, eq=False)
class TransferSolver(Solver):
    system: TransferSystem[TransferOperator]
    question: Question
    decay: Decay
    discretization: Discretization
    refinement: Refinement
    certifier: DecayCertifier
    notes: tuple[str, ...]

    @cached_property
    def _loss(self) -> float:
        return lost_bits(self.decay, self.question)

    @property
    def default_tolerance(self) -> Fraction:
        operator, weights = self.system.operator, self.question.weights
        return self.refinement.usual_tolerance(operator, weights, self._loss)

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        if attempts:
            return self.refinement.next_size(attempts, tolerance)
        return self.refinement.first_size(tolerance, self._loss)

    def cost(self, size: int) -> Cost:
        return self.refinement.cost(self.system.operator, self.question.weights, size)

    def estimate(self, size: int) -> Estimates:
        return self.system.estimate(self.question, self.decay, self.discretization, size)

    def hypotheses(self, estimates: Estimates) -> Hypotheses:
        parts = [self.system.hypotheses(self.decay)]
        if any(QUANTITIES[name].tool == "variance" for name in self.question.quantities):
            parts.append(Hypotheses(words=self.system.central_limit(self.question)))
        return Hypotheses.joined(parts)


def require_bounded(functions: Iterable[PiecewiseFunction], purpose: str) -> None:
    """Refuse a function that is not proved to have bounded variation."""
    if any(function.is_rough for function in functions):
        raise HypothesisError(
            "the observable has bounded variation",
            "it may be unbounded, or have infinitely many jumps",
            f"No other observable is offered {purpose}.",
        )


def decay_hypotheses(decay: Decay, owner: str) -> Hypotheses:
    """The constants of the operator of `owner`, rounded up."""
    principal = decay.lasota_yorke.principal
    constants = principal.steps, decimal_above(principal.variation), decimal_above(principal.norm)
    if not decay.is_mixing:
        return worded(Hypotheses(*constants, proved="ergodic"), owner)
    return worded(Hypotheses(*constants, decay.steps, decimal_above(decay.rho), "mixing"), owner)


def worded(proved: Hypotheses, owner: str) -> Hypotheses:
    """The constants with the words that state them. With no `rho`, only ergodicity is claimed."""
    constants = proved.to_json()
    alpha, bound, rho = (constants[key] for key in ("alpha", "B", "rho"))
    setting: tuple[str, ...] = (UNIQUE_MEASURE,)
    if rho is None:
        line = "ergodic: the invariant density is unique"
        setting += ("The measure $\\mu$ is ergodic.",)
        sentence = (
            "An average of the powers of $P$ takes the mass of every cell of a fine mesh above "
            "one\nand the same function. So $1 - P$ is invertible on the functions of bounded "
            "variation and\nzero mean."
        )
    else:
        line = f"mixing: ρ ≤ {rho} every {proved.steps} steps"
        sentence = (
            f"For $\\int f = 0$, every {proved.steps} steps contract $(Vf, \\|f\\|_1)$ by a "
            f"matrix\nof spectral radius at most ${grouped(rho)}$."
        )
    summary = f"Lasota–Yorke: m = {proved.iterate}, α ≤ {alpha}, B ≤ {bound}", line
    argument = (
        f"With its interval rescaled to $[0,1]$, the transfer operator $P$ of {owner} satisfies\n"
        f"$V(P^{{{proved.iterate}}}f) \\le {grouped(alpha)}\\,Vf + {grouped(bound)}\\,\\|f\\|_1$.",
        sentence,
    )
    return attrs.evolve(proved, words=Words(summary, setting, argument))
