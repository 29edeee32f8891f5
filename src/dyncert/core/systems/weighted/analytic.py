"""Prove that a formula is analytic on a closed piece."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from flint import acb, arb

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.evaluation import enclose_holomorphic
from dyncert.core.formulas.ranges import subdivide
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Piece


def require_analytic(pieces: Iterable[Piece], domain: Domain, owner: str, advice: str) -> None:
    """Each smooth formula is holomorphic near its piece, ends included; or a refusal."""
    for piece in pieces:

        def is_holomorphic(boxes: Intervals, piece: Piece = piece) -> Mask:
            checkpoint()
            ends = zip(boxes.lower.tolist(), boxes.upper.tolist(), strict=True)
            images = (
                enclose_holomorphic(piece.formula, acb(arb(a).union(arb(b)))) for a, b in ends
            )
            return np.array([image.is_finite() for image in images])

        failure = subdivide(piece.left, piece.right, is_holomorphic).failure
        if failure is not None:
            raise HypothesisError(
                f"the {owner} is analytic on each closed piece",
                f"it may have a cusp, a root or a pole at {domain.place(failure)}",
                advice,
            )
