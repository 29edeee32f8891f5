"""V(Pᵐf) ≤ αVf + B‖f‖₁, from the profile of Tᵐ (docs/proofs/lasota-yorke.md)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import down, up
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.decay.iterates import Iterate, Iterates
from dyncert.core.piecewise.partition import Partition


@attrs.frozen(eq=False)
class Collars:
    """For each open end, in the order of `open_ends`, an interval J from point first to last."""

    first: Indices
    last: Indices


def open_ends(iterate: Iterate) -> tuple[Indices, Indices, Floats]:
    """The point of each open end, the side (±1) on which its branch lies, and g_e."""
    starts, stops = np.flatnonzero(iterate.opens_left), np.flatnonzero(iterate.opens_right)
    return (
        np.concatenate([starts, stops + 1]),
        np.repeat([1, -1], [len(starts), len(stops)]),
        np.concatenate([iterate.opens_left[starts], iterate.opens_right[stops]]),
    )


def inequality(iterate: Iterate, steps: int, collars: Collars) -> Inequality | None:
    """α = sup(g + Σ g_e) and B = sup(D + Σ g_e/|J_e|), summed over the collars that cover a box.

    None unless every collar holds its end and a bit of that end's side.
    """
    ends, sides, weights = open_ends(iterate)
    lower, upper, boxes = iterate.points.lower, iterate.points.upper, len(iterate.contraction)
    first, last = collars.first, collars.last
    holds_side = np.where(
        sides > 0,
        (lower[last] > upper[ends]) | (last == boxes),
        (upper[first] < lower[ends]) | (first == 0),
    )
    lengths = down(lower[last] - upper[first])
    if not (holds_side & (first >= 0) & (first <= ends) & (ends <= last) & (lengths > 0)).all():
        return None
    with np.errstate(all="ignore"):
        alpha = up(iterate.contraction + _covering(collars, weights, boxes)).max()
        bound = up(iterate.distortion + _covering(collars, up(weights / lengths), boxes)).max()
    return Inequality(steps, float(alpha), float(bound)) if alpha + bound < 2.0**200 else None


def _covering(collars: Collars, weights: Floats, boxes: int) -> Floats:
    """For each box, a bound on the sum of the weights of the collars that cover it.

    The weights are rounded up to multiples of one power of two, so that every sum is exact.
    """
    size = float(weights.sum())
    if not size < 2.0**200:
        return np.full(boxes, math.inf)
    unit = 2.0 ** max(math.frexp(size)[1] - 50, -500)
    multiples = np.floor(weights / unit) + 1
    entering, leaving = (np.bincount(at, multiples, boxes + 1) for at in attrs.astuple(collars))
    return np.asarray(np.cumsum(entering - leaving)[:-1] * unit, dtype=np.float64)


class Ledger:
    """The iterates in turn, and what was proved of each. A search may only choose among that."""

    def __init__(self, iterates: Iterates) -> None:
        self._iterates, self._steps = iterates, 0
        self._proved: list[Inequality] = []

    @property
    def current(self) -> Iterate:
        return self._iterates.current

    def advance(self, max_boxes: int, known: Inequality | None = None) -> bool:
        """As `Iterates.advance`, where `known` must have come from `prove`."""
        _require_among([] if known is None else [known], self._proved)
        has_moved = self._iterates.advance(max_boxes, known)
        self._steps += has_moved
        return has_moved

    def prove(self, collars: Collars) -> Inequality | None:
        found = inequality(self.current, self._steps, collars)
        self._proved += [] if found is None else [found]
        return found

    @property
    def proved(self) -> tuple[Inequality, ...]:
        return tuple(self._proved)


class Ledgers:
    """Every ledger that a search opened on one map."""

    def __init__(self, partition: Partition) -> None:
        self._partition, self._opened = partition, list[Ledger]()

    def open(self, cells: int, digit: int = 0, refines: bool = True) -> Ledger:
        """With a `digit`, the branches of each tail are listed up to it."""
        listed = self._partition.unrolled(digit) if digit else self._partition
        self._opened.append(Ledger(Iterates(listed, cells, refines=refines)))
        return self._opened[-1]

    def lasota_yorke(self, chosen: Sequence[Inequality]) -> LasotaYorke:
        _require_among(chosen, [item for ledger in self._opened for item in ledger.proved])
        return LasotaYorke(chosen)


def _require_among(chosen: Sequence[Inequality], proved: Sequence[Inequality]) -> None:
    if not set(map(id, chosen)) <= set(map(id, proved)):
        raise ValueError("An inequality was used that was not proved.")
