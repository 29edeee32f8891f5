"""What a map and an observable must say of themselves, in their own coordinates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable

from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.formulas.expression import Number
from dyncert.core.piecewise.pieces import Branch, Piece


class PiecewiseMap(ABC):
    """A map of an interval into itself. Everything is derived from its branches."""

    @property
    def domain(self) -> tuple[Number, Number]:
        """The ends of the interval. A subclass may set this as a class attribute."""
        return 0, 1

    @abstractmethod
    def branches(self) -> Iterable[Branch]:
        """Branches that tile the domain, in any order."""

    def transfer_operator(self) -> TransferOperator:
        """Prove the map's hypotheses, and return the operator whose decay is to be certified."""
        return ExpandingOperator.of(self)


class Observable(ABC):
    """A function of bounded variation. Its range and variation are derived from its pieces."""

    @abstractmethod
    def pieces(self, map: PiecewiseMap) -> Iterable[Piece]:
        """Pieces that cover the map's domain without overlap, in any order."""
