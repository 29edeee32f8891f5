"""Equations with several products under P.

Searches: a `Collocation` gives candidates, and any will do.
"""

from __future__ import annotations

from typing import cast

from dyncert.core.arithmetic.interpolation import Balls
from dyncert.core.interfaces.discretizations import Candidate, Residual, Space
from dyncert.core.systems.response.interfaces import ResponseDiscretization, Terms
from dyncert.plugins.chebyshev.equations import Equation
from dyncert.plugins.chebyshev.search.collocation import Collocation
from dyncert.plugins.chebyshev.space import ChebyshevSpace, own


class ResponseChebyshev(ResponseDiscretization):
    def derivative(self, candidate: Candidate) -> Candidate:
        return own(candidate).derivative()

    def poisson(self, space: Space, terms: Terms) -> Candidate:
        def task(system: Collocation, bits: int) -> list[Balls]:
            pushed = (system.pushed(own(function), weight) for weight, function in terms)
            return system.solve(sum(pushed, system.constant() * 0), bits)

        return cast(ChebyshevSpace, space).solver.find(task, also=[weight for weight, _ in terms])

    def residual(self, space: Space, terms: Terms, candidate: Candidate) -> Residual:
        carried = tuple((weight, own(function)) for weight, function in terms)
        equation = Equation(own(candidate), carried=carried)
        return cast(ChebyshevSpace, space).prover.residual(equation)
