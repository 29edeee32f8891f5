"""How many bits a size stands for, and what they will cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import attrs
import numpy as np

from dyncert.core.decay.operator import TransferOperator
from dyncert.core.interfaces.discretizations import Cost
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev.points import Orbits
from dyncert.plugins.chebyshev.search.collocation import ball_bytes
from dyncert.plugins.chebyshev.search.grading import expected_pieces
from dyncert.plugins.chebyshev.search.guesses import log_size
from dyncert.plugins.chebyshev.search.mesh import Breaks, polynomial_degree, tame_splits
from dyncert.plugins.chebyshev.search.rules import first_summed
from dyncert.plugins.chebyshev.search.solver import GUARD_BITS
from dyncert.plugins.chebyshev.search.spikes import Spike, followed, map_spikes, weight_spikes

FEWEST_BITS = 16
#: Orbits are followed for this many bits, and for half as many, to see how they grow.
_PROBE = 24


def residual_bits(size: int, weights: Sequence[PiecewiseFunction]) -> int:
    """Residuals are relative to the weight, and the variance multiplies them by it again.

    A weight like t⁻ᵖ leaves a radius near residual^((1 − 2p)/(1 − p)).
    """
    scale = max([0.0, *map(_scale, weights)])
    growth = min(max([0.0, *(weight.growth for weight in weights)]), 0.25)
    return math.floor(max(size, FEWEST_BITS) * (1 - growth) / (1 - 2 * growth) + 2 * scale)


def _scale(weight: PiecewiseFunction) -> float:
    if not weight.is_rough:
        return log_size(weight.sup_norm)
    heights = np.abs(weight.approximate(np.linspace(0.013, 0.987, 41)))
    return math.log2(1 + float(np.nan_to_num(heights, posinf=0.0).max()))


@attrs.frozen
class _Growth:
    """There are about fixed + per_bit·bits break points; per_bit is 0 if every orbit closes."""

    fixed: float
    per_bit: float
    spikes: list[Spike]

    def pieces(self, bits: int) -> tuple[float, float]:
        """Those between break points, and those that grading adds."""
        graded = expected_pieces(self.spikes, bits)
        late = [spike for spike in self.spikes if spike.loss > _PROBE / 2]
        # Spikes go on arising at the same rate, and a later one needs fewer pieces.
        beyond = max(bits - _PROBE, 0)
        ahead = expected_pieces([attrs.evolve(spike, loss=0) for spike in late], beyond)
        return self.fixed + self.per_bit * bits, graded + ahead * beyond / _PROBE


@lru_cache(maxsize=4)
def _growth(operator: TransferOperator, weights: tuple[PiecewiseFunction, ...]) -> _Growth:
    orbits = Orbits(operator.partition.parts, 192)
    seeds = [point for weight in weights for point in orbits.breaks(weight)]
    counts = []
    for bits in (_PROBE // 2, _PROBE):
        breaks = Breaks(orbits, bits)
        breaks.add_orbits(seeds, None)
        counts.append(len(breaks.points) - 1)
    per_bit = max(counts[1] - counts[0], 0) * 2 / _PROBE
    found = (tame_splits(piece) for weight in weights for piece in weight.pieces)
    splits = sum(len(points) for points in found if isinstance(points, list))
    first = [spike for weight in weights for spike in weight_spikes(orbits, weight, True)]
    spikes = followed(orbits, [*map_spikes(orbits), *first], _PROBE)
    return _Growth(max(counts[1] - _PROBE * per_bit, 1) + splits, per_bit, spikes)


def cost(operator: TransferOperator, weights: Sequence[PiecewiseFunction], size: int) -> Cost:
    """In microseconds, roughly: the blocks of the matrix, their rows and their entries."""
    partition, bits = operator.partition, residual_bits(size, weights)
    plain, graded = _growth(operator, tuple(weights)).pieces(bits)
    pieces, branches = plain + graded, float(len(partition.listed))
    count = (plain * bits / math.log2(6 * plain) + graded * bits / 4) / pieces + 2
    if partition.tails:
        first = first_summed(partition, weights, bits)
        branches += sum(max(first - tail.first, 0) + bits / 4 for tail in partition.tails)
    elif all(polynomial_degree(branch.formula) == 1 for branch in partition.listed):
        formulas = [piece.formula for weight in weights for piece in weight.pieces]
        count = min(count, max(map(polynomial_degree, formulas), default=0) + 1)
    blocks, precision = pieces * (branches + 1), bits + GUARD_BITS
    product = 1 + (precision / 600) ** 1.6
    work = 20_000 + blocks * (600 + count * (40 + 2 * count) * product)
    entries = pieces * min(branches + 1, pieces) * count**2 + 6 * blocks * count
    return Cost(work, entries * ball_bytes(precision))
