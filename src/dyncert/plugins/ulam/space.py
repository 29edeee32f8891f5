"""Step functions as candidates, and their residuals (docs/proofs/ulam.md).

Searches: the `solver` gives candidates, and any will do.
"""

from __future__ import annotations

from typing import cast

import attrs
import numpy as np

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.interfaces.discretizations import Candidate, Residual, Source, Space
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.plugins.ulam.approximation import Approximation, l1_norm
from dyncert.plugins.ulam.search import solver
from dyncert.plugins.ulam.steps import Steps
from dyncert.plugins.ulam.transfer import Transfer
from dyncert.plugins.ulam.weights import Weight


@attrs.frozen(eq=False)
class UlamSpace(Space):
    """Steps on the mesh of levels[0]. The coarser levels only help the search."""

    levels: tuple[Transfer, ...]

    @staticmethod
    def of(partition: Partition, cells: int) -> UlamSpace:
        return UlamSpace(solver.hierarchy(partition, cells))

    @property
    def cells(self) -> int:
        return self.levels[0].cells

    def density(self) -> Steps:
        return Steps(np.maximum(solver.solve(self.levels, None, 1.0), 0.0))

    def poisson(self, weight: PiecewiseFunction, density: Candidate) -> Steps:
        source = self.approximate(Source((weight, density))).values
        return Steps(solver.solve(self.levels, source, 0.0))

    def project(self, source: Source) -> Steps:
        if source.product is None and source.pushed is not None:
            return Steps(self.levels[0](self._values(source.pushed)))
        return Steps(self.approximate(source).values)

    def approximate(self, source: Source) -> Approximation:
        """Steps within discretization + rounding of the source in L¹, and so of Π(source)."""
        checkpoint()
        terms = []
        if source.product is not None:
            weight, factor = source.product
            terms.append(Weight.of(weight, self.cells).times(self._values(factor)))
        if source.pushed is not None:
            terms.append(self.levels[0].push(self._values(source.pushed)))
        return sum(terms[1:], terms[0]) if terms else Approximation(np.zeros(self.cells))

    def residual(self, source: Source, candidate: Candidate) -> Residual:
        """‖source − f‖₁ ≤ ‖steps − f‖₁ + ‖source − steps‖₁."""
        steps = self.approximate(source)
        defect = l1_norm(steps.values - self._values(candidate))
        return Residual(defect + steps.discretization, steps.rounding)

    def describe(self) -> dict[str, int | str]:
        return {"cells": self.cells}

    def _values(self, candidate: Candidate) -> Floats:
        values = cast(Steps, candidate).values
        if values.shape != (self.cells,):
            raise ValueError(f"A candidate on {values.size} cells met a space of {self.cells}.")
        return values
