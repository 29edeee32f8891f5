"""What a discretisation must add to its spaces for the response."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

from dyncert.core.interfaces.discretizations import Candidate, Refinement, Residual, Space
from dyncert.core.piecewise.functions import PiecewiseFunction

#: The function Σ weight·candidate.
Terms: TypeAlias = Sequence[tuple[PiecewiseFunction, Candidate]]


class ResponseDiscretization(Refinement, ABC):
    """It works on the spaces of its own discretisation. Only `residual` is trusted."""

    @abstractmethod
    def derivative(self, candidate: Candidate) -> Candidate:
        """A guess at the derivative."""

    @abstractmethod
    def poisson(self, space: Space, terms: Terms) -> Candidate:
        """A guess at w = P(terms) + Pw, of integral about 0."""

    @abstractmethod
    def residual(self, space: Space, terms: Terms, candidate: Candidate) -> Residual:
        """Proved bounds on P(terms) − candidate."""
