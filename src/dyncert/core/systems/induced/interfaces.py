"""What a discretisation of a map with a neutral fixed point must provide."""

from __future__ import annotations

from abc import ABC, abstractmethod

from dyncert.core.interfaces.discretizations import Refinement
from dyncert.core.quantities.question import Question
from dyncert.core.systems.induced.candidates import InducedCandidate, Survey
from dyncert.core.systems.induced.lifts import DensityLift, Lift
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.tower import Tower
from dyncert.core.systems.induced.weights import Weight

MAX_BRANCHES = 10_000


class InducedSpace(ABC):
    """Candidates at one resolution. Only `survey` and the candidates' methods are trusted."""

    #: The precision, in bits, at which the core calls this space, its tail and its candidates.
    precision: int
    #: Where the tower is cut, which is after `question.branches` levels if that is given.
    tail: Tail

    @abstractmethod
    def density(self) -> InducedCandidate:
        """A guess at h = Ph, of integral about 1."""

    @abstractmethod
    def poisson(self, weight: Weight, density: DensityLift) -> InducedCandidate:
        """A guess at u = U(weight·H) + Pu, of integral about 0, where H is the lifted density."""

    @abstractmethod
    def survey(self, lift: Lift) -> Survey:
        """Proved bounds on `lift.sums` over Δ, with the remainders of the tail left out."""

    def describe(self) -> dict[str, int | str]:
        """What was used, such as {"cells": 4096}, for the result to record."""
        return {}


class InducedDiscretization(Refinement, ABC):
    """Builds an `InducedSpace` for each size. Only `space` must be written."""

    @abstractmethod
    def space(self, tower: Tower, question: Question, size: int) -> InducedSpace:
        """The space of this size. Every weight it meets breaks only where the question's do."""
