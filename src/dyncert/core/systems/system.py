"""What a run needs of each kind of system."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs
from flint import arb

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.operator import TransferOperator
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.interfaces.certifiers import DecayCertifier
from dyncert.core.interfaces.discretizations import Attempt, Cost, Discretization, Refinement
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.hypotheses import Hypotheses
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import QUANTITIES
from dyncert.core.quantities.quantity import Found
from dyncert.core.quantities.question import Question


@attrs.frozen
class Estimates:
    """What one attempt proved.

    `quantities["density"]` is zero with the L¹ error of the candidate. `density`, if there is one,
    maps a ball in I = [0, 1] to a ball containing the one-sided limits of the true density there.
    `density_sup_error` ≥ ‖h − h̃‖∞, where the density is bounded.
    """

    quantities: Found
    density: Callable[[arb], arb] | None
    density_sup_error: arb | None
    resolution: Mapping[str, int | str]
    precision: int
    #: Whatever `Solver.hypotheses` needs to know of this attempt.
    constants: Mapping[str, Any] = attrs.field(factory=dict)
    #: Why no finer attempt would meet the tolerance, if that is known.
    shortfall: str | None = None


@attrs.frozen
class Methods:
    """The plugins that a run may use."""

    #: By name, in the order in which to try them.
    discretizations: Mapping[str, Discretization]
    #: Whether the user left the choice among them to dyncert.
    is_automatic: bool
    #: Proves the decay of an operator, for candidates of the given kind.
    decay: Callable[[TransferOperator, Refinement], tuple[DecayCertifier, Decay]]
    #: The certifier that the user named, if any.
    certifier: DecayCertifier | None = None

    def first(
        self, obstacle: Callable[[Discretization], str | None]
    ) -> tuple[Discretization, tuple[str, ...]]:
        """The first discretisation with no obstacle, and why any before it was passed over."""
        passed: list[str] = []
        for name, discretization in self.discretizations.items():
            if (found := obstacle(discretization)) is None:
                return discretization, tuple(f"Using {name}, not {note}." for note in passed)
            passed.append(f"{name}: {found.rstrip('.')}")
        advice = (
            "A smoother map or observable might do, but that is another problem."
            if self.is_automatic
            else "Try --discretization auto, with neither --cells nor --bound a-priori."
        )
        raise HypothesisError("the discretisation applies", "; ".join(passed), advice)


class Solver(ABC):
    """Answers one question at any size. Only `estimate` and `hypotheses` bear on soundness."""

    #: The plugin used, or the name of the system's own method.
    discretization: Discretization | str
    #: Predicts sizes, and says what they count.
    refinement: Refinement
    certifier: DecayCertifier | None = None
    #: Sentences that a reader of the result must see.
    notes: tuple[str, ...] = ()

    @property
    def default_tolerance(self) -> Fraction:
        return self.refinement.default_tolerance

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        return self.refinement.next_size(attempts, tolerance)

    @abstractmethod
    def cost(self, size: int) -> Cost: ...

    @abstractmethod
    def estimate(self, size: int) -> Estimates:
        """Enclose the quantities asked for."""

    @abstractmethod
    def hypotheses(self, estimates: Estimates) -> Hypotheses:
        """What was proved on the way to these estimates."""


class System(ABC):
    """A map of one kind. It keeps what it proves, since it may be asked many questions."""

    #: The kind, in the plural, for messages.
    noun: str
    #: The `tool` of each quantity that is offered for it, here or by a system that `choice` names.
    tools: frozenset[str]

    @abstractmethod
    def solver(self, question: Question, methods: Methods) -> Solver:
        """Prove the hypotheses, or refuse. Faults of the map are named before those of a method."""

    def question(
        self, statement: Statement, quantities: Sequence[str], branches: int | None
    ) -> Question:
        """Some of the statement's quantities, with the functions that they use on I = [0, 1]."""
        uses = {use for name in quantities for use in QUANTITIES[name].uses}
        first, second = (
            self.function(named.pieces, statement.domain) if named and use in uses else None
            for use, named in (("observable", statement.observable), ("second", statement.second))
        )
        log_slope = self.log_slope() if "log_slope" in uses else None
        lag, options = statement.lag or 0, statement.options
        return Question(
            tuple(quantities), first, second, log_slope, lag, branches, options, statement.family
        )

    def function(self, pieces: Sequence[Piece], domain: Domain) -> PiecewiseFunction:
        """An observable, rescaled to I."""
        return PiecewiseFunction.of(pieces, domain)

    @abstractmethod
    def log_slope(self) -> PiecewiseFunction:
        """log|T′| on I."""

    def jump(self) -> Sequence[Piece]:
        """The whole number that is taken off the lift, on I."""
        raise InputError(f"The observable jump is not offered for {self.noun}.")
