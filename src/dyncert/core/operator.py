"""What certifiers and the driver know about a map, once its hypotheses are proved."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dyncert.core.budget import Estimates
    from dyncert.core.decay import Decay, LasotaYorke
    from dyncert.core.functions import PiecewiseFunction
    from dyncert.core.interfaces import Discretization, Refinement
    from dyncert.core.partition import Partition
    from dyncert.core.question import Question
    from dyncert.core.ulam_matrix import UlamMatrix


class TransferOperator(ABC):
    """The transfer operator P, on I = [0, 1], of the map or of an expanding map induced from it."""

    @property
    @abstractmethod
    def partition(self) -> Partition:
        """The monotone branches of the user's own map."""

    @property
    @abstractmethod
    def lasota_yorke(self) -> LasotaYorke:
        """Proved inequalities V(Pⁿf) ≤ αVf + B‖f‖₁, at least one with α < 1."""

    @abstractmethod
    def ulam_matrix(self, cells: int) -> UlamMatrix:
        """Ulam's matrix of P on equal cells, a power of two of them, with a bound on its error."""

    @abstractmethod
    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        """Enclose the quantities asked for, from candidates of the given size."""

    def admit(self, question: Question) -> None:  # noqa: B027
        """Refuse, before any long work, a question that has no answer for this kind of map."""

    def obstacle(self, discretization: Discretization, question: Question) -> str | None:
        """Why the discretisation cannot answer the question, or None if it can."""
        return discretization.obstacle(self, question.weights)

    def refinement(self, discretization: Discretization) -> Refinement:
        """How the sizes passed to `estimate` are chosen, where there is no obstacle."""
        return discretization

    def log_slope(self) -> PiecewiseFunction:
        """log|T′| of the user's own map."""
        return self.partition.log_slope()

    def notes(self) -> tuple[str, ...]:
        """Sentences that a reader of the result must see."""
        return ()
