"""Prove the decay of each operator once, by the certifier that was named or that is cheapest."""

from __future__ import annotations

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.operator import TransferOperator
from dyncert.core.interfaces.certifiers import DecayCertifier
from dyncert.core.interfaces.discretizations import Refinement
from dyncert.inputs.resolve import resolve_certifier


class Decays:
    """`Methods.decay` for one choice of certifier. None is the automatic choice."""

    def __init__(self, certifier: DecayCertifier | None) -> None:
        self._certifier = certifier
        self._proved: dict[tuple[int, str], tuple[TransferOperator, DecayCertifier, Decay]] = {}

    def __call__(
        self, operator: TransferOperator, refinement: Refinement
    ) -> tuple[DecayCertifier, Decay]:
        key = id(operator), refinement.unit
        if key not in self._proved:
            certifier = self._certifier or resolve_certifier("gns")
            decay = Decay.of(operator.lasota_yorke, certifier.certify(operator))
            self._proved[key] = operator, certifier, decay
        return self._proved[key][1:]
