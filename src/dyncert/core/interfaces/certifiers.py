"""What a certifier must prove, of the map rescaled to I = [0, 1]."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from dyncert.core.decay.inequalities import Inequality
from dyncert.core.decay.operator import TransferOperator


class DecayCertifier(ABC):
    """Proves that the transfer operator forgets."""

    @abstractmethod
    def certify(self, operator: TransferOperator) -> Sequence[Inequality]:
        """Inequalities ‖Pⁿf‖₁ ≤ variation·Vf + norm·‖f‖₁, each valid for all f with ∫f = 0.

        The core proves that one of them contracts together with Lasota–Yorke, or refuses.
        """
