"""What a certifier must prove, of the map rescaled to I = [0, 1]."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.covers import Cover
from dyncert.core.decay.inequalities import Inequality
from dyncert.core.decay.operator import TransferOperator


class DecayCertifier(ABC):
    """Proves that the transfer operator forgets."""

    @abstractmethod
    def certify(self, operator: TransferOperator) -> Sequence[Inequality]:
        """Inequalities ‖Pⁿf‖₁ ≤ variation·Vf + norm·‖f‖₁, each valid for all f with ∫f = 0.

        The core proves that one of them contracts together with Lasota–Yorke, or refuses.
        """


class CoverCertifier(DecayCertifier):
    """A certifier that can also treat a map that is ergodic but does not mix."""

    @abstractmethod
    def cover(self, operator: TransferOperator) -> Cover:
        """A cover by a power of P if one is found, and else by an average.

        It needs more than 2K cells, K being `operator.quick_lasota_yorke.density_variation`.
        """

    def certify(self, operator: TransferOperator) -> Sequence[Inequality]:
        decay = proved_decay(self, operator)
        decay.require_mixing("an inequality for a power of P")
        return decay.inequalities


def proved_decay(certifier: DecayCertifier, operator: TransferOperator) -> Decay:
    """What follows from the certifier's claims about the operator."""
    if isinstance(certifier, CoverCertifier):
        return Decay.covered(operator.quick_lasota_yorke, certifier.cover(operator))
    return Decay.of(operator.lasota_yorke, certifier.certify(operator))
