"""The certifier `covering` (docs/proofs/covering.md).

Searches: `find_cover` returns one of the covers that `Flights.covers` proved for this partition.
"""

from __future__ import annotations

import attrs

from dyncert.core.decay.covers import Cover
from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.errors import HypothesisError
from dyncert.core.interfaces.certifiers import CoverCertifier
from dyncert.plugins.covering.search import find_cover


@attrs.frozen
class Covering(CoverCertifier):
    """Mixing or ergodicity, by following each cell's mass until all cover a common set."""

    def cover(self, operator: TransferOperator) -> Cover:
        # The partition of any other operator holds the user's branches, and not those of P.
        if not isinstance(operator, ExpandingOperator):
            raise HypothesisError(
                "the certifier applies",
                "covering treats expanding maps only, and not the map induced past a neutral point",
                "Use --certifier gns, or auto.",
            )
        return find_cover(operator).cover
