"""Birkhoff averages along random orbits, computed with many bits. Never part of a proof."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, cast

import attrs
import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.errors import InputError
from dyncert.core.formulas.evaluation import RING, Operations, evaluate, real_power, value
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.problem.statement import Statement

#: An array of arbs, of which only the midpoints count.
Points = NDArray[np.object_]

#: How many bits of an orbit's last point are still right.
GUARD_BITS = 64
#: Orbits advance together in blocks. Changing this changes the starts that a seed stands for.
BLOCK = 1000

_midpoints = np.frompyfunc(arb.mid, 1, 1)
_floors = np.frompyfunc(arb.floor, 1, 1)
_ON_ARRAYS: Operations = {
    **RING,
    **{name: np.frompyfunc(RING[name], 1, 1) for name in ("sin", "cos", "exp", "log")},
    "constant": value,
    "abs": np.abs,
    "power": np.frompyfunc(lambda base, order: real_power(base.mid(), order), 2, 1),
    "step": np.frompyfunc(lambda argument: arb(int(argument.mid() > 0)), 1, 1),
}


@attrs.frozen
class System:
    """A map and an observable on I = [0, 1]. Nothing is assumed of them but that they tile it."""

    domain: Domain
    branches: tuple[Branch, ...]
    pieces: tuple[Piece, ...]

    @staticmethod
    def of(statement: Statement) -> System:
        assert statement.observable is not None
        domain, listed = statement.domain, cast("tuple[Branch, ...]", statement.map.pieces)
        branches = domain.tile(listed, Branch, overhang=False)
        for branch in branches:
            domain.require_modulus(branch)
        return System(
            domain,
            tuple(attrs.evolve(each, formula=domain.to_unit(each.formula)) for each in branches),
            tuple(domain.tile(statement.observable.pieces, Piece, overhang=True)),
        )

    def bits_per_step(self) -> float:
        """About log₂ of the largest slope, from difference quotients: what a step may use up."""
        steepest = 1.0
        count = max(4, 2048 // len(self.branches))
        # An irrational offset keeps the samples off the kinks and jumps inside a formula.
        shares = np.array([arb((index + 0.5**0.5) / count) for index in range(count)])
        with ctx.workprec(256):
            for branch in self.branches:
                left, width = value(branch.left), value(branch.right - branch.left)
                x, step = _midpoints(shares * width + left), width * 2.0**-80
                slopes = ((_lift(branch, x + step) - _lift(branch, x)) / step).astype(float)
                steepest = np.abs(slopes[np.isfinite(slopes)]).max(initial=steepest)
        return math.log2(steepest)

    def averages(
        self, x: Points, burn_in: int, precisions: Sequence[int], stepped: Callable[[], None]
    ) -> Floats:
        """The observable's average over each orbit, whose points have the given precisions."""
        sums, before = np.zeros(len(x)), x.astype(float)
        rounded = before
        for step, precision in enumerate(precisions):
            if step:
                with ctx.workprec(precision):
                    x = self._image(x, before)
                rounded = x.astype(float)
                inside = np.abs(rounded - 0.5) <= 0.5 + 1e-12
                self._require(
                    inside, before, "The map is undefined or leaves its interval at {}. "
                    "Is a closing mod 1 missing?",
                )  # fmt: skip
            if step >= burn_in:
                for piece, chosen in _owners(self.pieces, rounded):
                    sums[chosen] += approximate(piece.formula, rounded[chosen])
                self._require(
                    np.abs(sums) < 1e70, rounded, "The observable is undefined or too large at {}."
                )
            before = rounded
            stepped()
        return sums / (len(precisions) - burn_in)

    def _image(self, x: Points, rounded: Floats) -> Points:
        image = np.empty_like(x)
        for branch, chosen in _owners(self.branches, rounded):
            lift = _lift(branch, x[chosen])
            image[chosen] = lift - _floors(lift) if branch.mod_one else lift
        return image

    def _require(self, holds: NDArray[np.bool_], x: Floats, message: str) -> None:
        if not holds.all():
            raise InputError(message.format(self.domain.place(float(x[np.argmin(holds)]))))


def starts(seed: int, block: int, count: int, bits: int) -> Points:
    """Uniform points of I. More bits or more points extend those of the same seed."""
    words = -(-bits // 64)
    stream = np.random.PCG64(np.random.SeedSequence([seed, block]))
    digits = stream.random_raw((words, BLOCK)).astype(">u8").T[:count]
    mantissas = (int.from_bytes(row.tobytes()) >> (64 * words - bits) for row in digits)
    with ctx.workprec(bits):
        return np.array([arb((mantissa, -bits)) for mantissa in mantissas])


def _lift(branch: Branch, x: Points) -> Points:
    lift: Points = _midpoints(np.broadcast_to(evaluate(branch.formula, x, _ON_ARRAYS), x.shape))
    return lift


def _owners(pieces: Sequence[Any], x: Floats) -> Iterator[tuple[Any, Any]]:
    """Each piece that holds some of the points, with an index that selects them."""
    if len(pieces) == 1:
        yield pieces[0], slice(None)
        return
    owner = np.searchsorted([nearest_float(piece.left) for piece in pieces[1:]], x, "right")
    for index in np.unique(owner):
        yield pieces[index], owner == index
