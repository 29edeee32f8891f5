"""Prove the decay of each operator once, by the certifier that was named or that is cheapest.

Searches: `find_cover` returns a cover that `Flights.covers` proved for the operator, and
`SeveralComponents` is a refusal.
"""

from __future__ import annotations

from contextlib import suppress

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.errors import HypothesisError
from dyncert.core.interfaces.certifiers import DecayCertifier, proved_decay
from dyncert.core.interfaces.discretizations import Refinement
from dyncert.plugins.covering import Covering
from dyncert.plugins.covering.search import SeveralComponents, find_cover
from dyncert.plugins.gns import GNS

_Proof = tuple[DecayCertifier, Decay]


class Decays:
    """`Methods.decay` for one choice of certifier. None is the automatic choice."""

    def __init__(self, certifier: DecayCertifier | None) -> None:
        self._certifier = certifier
        self._proved: dict[tuple[int, str], tuple[TransferOperator, _Proof]] = {}

    def __call__(self, operator: TransferOperator, refinement: Refinement) -> _Proof:
        key = id(operator), refinement.unit
        if key not in self._proved:
            named = self._certifier
            proof = _automatic(operator, refinement) if named is None else _by(named, operator)
            self._proved[key] = operator, proof
        return self._proved[key][1]


def _by(certifier: DecayCertifier, operator: TransferOperator) -> _Proof:
    return certifier, proved_decay(certifier, operator)


def _automatic(operator: TransferOperator, refinement: Refinement) -> _Proof:
    """A cover is quick to find but crude. That suits all but cells, whose errors fall slowly."""
    if not isinstance(operator, ExpandingOperator):
        return _by(GNS(), operator)
    try:
        found = find_cover(operator)
    except SeveralComponents:
        raise
    except HypothesisError as refusal:
        with suppress(HypothesisError):
            return _by(GNS(), operator)
        raise refusal from None
    if not found.has_bands and (refinement.unit == "cells" or found.cover.averaged):
        with suppress(HypothesisError):
            return _by(GNS(), operator)
    return Covering(), Decay.covered(operator.quick_lasota_yorke, found.cover)
