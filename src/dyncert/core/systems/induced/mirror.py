"""The reflection x ↦ 1 − x, which brings a neutral fixed point at 1 to 0.

It keeps lengths, so it changes no quantity, and no norm of the density.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs
from flint import arb

from dyncert.core.formulas.calculus import compose
from dyncert.core.formulas.expression import Expression, X
from dyncert.core.formulas.points import simplest
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.pieces import Piece


def _opposite(point: Expression) -> Expression:
    return simplest(1 - point)


def mirrored_map(partition: Partition) -> Partition:
    """1 − T(1 − x). Its domain runs backwards, so that messages name the user's own points."""
    branches = tuple(
        MonotoneBranch(
            _opposite(branch.right),
            _opposite(branch.left),
            1 - compose(branch.formula, 1 - X),
            branch.increasing,
            _opposite(branch.end),
            _opposite(branch.start),
            branch.slope,
        )
        for branch in reversed(partition.branches)
    )
    return Partition(Domain(partition.domain.right, partition.domain.left), branches)


def mirrored_function(function: PiecewiseFunction) -> PiecewiseFunction:
    """ψ(1 − x)."""
    return PiecewiseFunction(
        Piece(_opposite(piece.right), _opposite(piece.left), compose(piece.formula, 1 - X))
        for piece in reversed(function.pieces)
    )


@attrs.frozen(eq=False)
class MirroredDensity:
    """h(x) = inner(1 − x)."""

    inner: Callable[[arb], arb]

    def __call__(self, x: arb) -> arb:
        return self.inner(1 - x)
