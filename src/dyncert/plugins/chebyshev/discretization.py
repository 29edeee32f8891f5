"""The Chebyshev discretisation."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

import attrs

from dyncert.core.functions import PiecewiseFunction
from dyncert.core.interfaces import Discretization, Space

if TYPE_CHECKING:
    from dyncert.core.expanding import ExpandingOperator
    from dyncert.core.induced.interfaces import InducedDiscretization


@attrs.frozen
class Chebyshev(Discretization):
    """Piecewise polynomials: many digits, for piecewise analytic maps and observables."""

    unit: ClassVar[str] = "bits"
    default_tolerance: ClassVar[Fraction] = Fraction(1, 10**10)

    def space(
        self, operator: ExpandingOperator, weights: Sequence[PiecewiseFunction], size: int
    ) -> Space:
        from dyncert.plugins.chebyshev.space import ChebyshevSpace

        return ChebyshevSpace.of(operator.partition, weights, size)

    def induced(self) -> InducedDiscretization:
        from dyncert.plugins.chebyshev.induced import InducedChebyshev

        return InducedChebyshev()
