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
from dyncert.core.formulas.expression import ELEMENTARY
from dyncert.core.formulas.search import approximate, nearest_float
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.problem.statement import Noise, Statement
from dyncert.simulation.kicks import kicks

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
    **{name: np.frompyfunc(RING[name], 1, 1) for name in ELEMENTARY},
    "constant": value,
    "abs": np.abs,
    "power": np.frompyfunc(lambda base, order: real_power(base.mid(), order), 2, 1),
    "step": np.frompyfunc(lambda argument: arb(int(argument.mid() > 0)), 1, 1),
    "floor": np.frompyfunc(lambda argument: argument.mid().floor(), 1, 1),
    "where": np.frompyfunc(lambda test, above, below: above if test.mid() > 0 else below, 3, 1),
}


@attrs.frozen
class System:
    """A map and an observable on I = [0, 1]. Nothing is assumed of them but that they tile it."""

    domain: Domain
    branches: tuple[Branch, ...]
    pieces: tuple[Piece, ...]
    noise: Noise | None = None
    #: Whether the observable is the number of turns that wrapping takes off a noisy step.
    counts_turns: bool = False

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
            statement.noise,
            statement.observable.counts_turns,
        )

    def bits_per_step(self) -> float:
        """About log₂ of the largest slope, from difference quotients: what a step may use up.

        Noise hides the rounding of each step, so with it no bits are used up.
        """
        if self.noise is not None:
            return 0.0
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

    def kicks(self, seed: int, block: int) -> Iterator[Floats] | None:
        """The noise of a block of orbits on I, step by step."""
        if self.noise is None:
            return None
        size = nearest_float(self.noise.size / self.domain.length)
        return kicks(self.noise.law, size, seed, block, BLOCK)

    def averages(
        self,
        x: Points,
        noise: Iterator[Floats] | None,
        burn_in: int,
        precisions: Sequence[int],
        stepped: Callable[[], None],
    ) -> Floats:
        """The observable's average over each orbit, whose points have the given precisions."""
        sums, rounded = np.zeros(len(x)), x.astype(float)
        for step, precision in enumerate([*precisions[1:], precisions[-1]]):
            if step >= burn_in and not self.counts_turns:
                for piece, chosen in _owners(self.pieces, rounded):
                    sums[chosen] += approximate(piece.formula, rounded[chosen])
                self._require(
                    np.abs(sums) < 1e70, rounded, "The observable is undefined or too large at {}."
                )
            if step + 1 < len(precisions) or self.counts_turns:
                with ctx.workprec(precision):
                    x = self._image(x, rounded)
                    if noise is not None:
                        x, turns = self._folded(x + next(noise)[: len(x)].astype(object))
                        sums += turns if step >= burn_in and self.counts_turns else 0
                before, rounded = rounded, x.astype(float)
                advice = " or leaves its interval at {}. Is a closing mod 1 missing?"
                self._require(
                    np.abs(rounded - 0.5) <= 0.5 + 1e-12,
                    before,
                    "The map is undefined" + (advice if noise is None else " at {}."),
                )
            stepped()
        return sums / (len(precisions) - burn_in)

    def _image(self, x: Points, rounded: Floats) -> Points:
        """T(x); where noise is wrapped afterwards, its lift."""
        image = np.empty_like(x)
        wraps = self.noise is not None and self.noise.boundary == "wrap"
        for branch, chosen in _owners(self.branches, rounded):
            lift = _lift(branch, x[chosen])
            image[chosen] = lift - _floors(lift) if branch.mod_one and not wraps else lift
        return image

    def _folded(self, y: Points) -> tuple[Points, Floats]:
        """The points brought into I, and their whole parts."""
        assert self.noise is not None
        whole = np.asarray(_floors(np.asarray(_midpoints(y))))
        x, turns = y - whole, whole.astype(float)
        if self.noise.boundary == "reflect":
            mirrored = np.fmod(turns, 2) != 0
            x[mirrored] = 1 - x[mirrored]
        return _midpoints(x), turns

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
