"""What a certifier knows about a map, once its hypotheses are proved.

Searches: `sharp_choice` and `quick_choice` only choose among what `Ledgers` proved.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import attrs

from dyncert.core.decay.collars import Ledgers
from dyncert.core.decay.inequalities import LasotaYorke
from dyncert.core.decay.iterate_search import quick_choice, sharp_choice
from dyncert.core.decay.ulam_matrix import UlamMatrix
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.pieces import Branched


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

    @property
    def quick_lasota_yorke(self) -> LasotaYorke:
        """The same, or cruder ones that are found sooner."""
        return self.lasota_yorke

    @abstractmethod
    def ulam_matrix(self, cells: int) -> UlamMatrix:
        """Ulam's matrix of P on equal cells, a power of two of them, with a bound on its error."""

    def log_slope(self) -> PiecewiseFunction:
        """log|T′| of the user's own map."""
        return self.partition.log_slope()


@attrs.frozen(slots=False, eq=False)
class ExpandingOperator(TransferOperator):
    """Pf(y) = Σ f(x)/|T′(x)| over the preimages x of y."""

    _partition: Partition

    @staticmethod
    def of(map: Branched) -> ExpandingOperator:
        return ExpandingOperator(Partition.of(map))

    @property
    def partition(self) -> Partition:
        return self._partition

    @cached_property
    def lasota_yorke(self) -> LasotaYorke:
        return prove_lasota_yorke(self._partition)

    @cached_property
    def quick_lasota_yorke(self) -> LasotaYorke:
        return quick_lasota_yorke(self._partition) or self.lasota_yorke

    def ulam_matrix(self, cells: int) -> UlamMatrix:
        return UlamMatrix.of(self._partition, cells)


def prove_lasota_yorke(partition: Partition) -> LasotaYorke:
    ledgers = Ledgers(partition)
    return ledgers.lasota_yorke(sharp_choice(partition, ledgers))


def quick_lasota_yorke(partition: Partition) -> LasotaYorke | None:
    ledgers = Ledgers(partition)
    chosen = quick_choice(partition, ledgers)
    return None if chosen is None else ledgers.lasota_yorke(chosen)
