"""Lower bounds on Pⁿ of every cell's indicator, on a few target cells (docs/proofs/covering.md).

A cell's mass flies as slabs until they have grown. Then it lands on the whole cells under them,
and goes on as the mass of those cells did.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count

import attrs
import numpy as np

from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.decay.covers import Cover
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.partition import Partition
from dyncert.plugins.covering.images import Graph, Slabs

#: No height is below this, and no value below its square, so that no product underflows.
_LEAST_HEIGHT = 2.0**-200
_LEAST_SHARE = 2.0**-36
_MAX_FLIGHT = 10_000
_LEAST_MASS = 2.0**-80


@attrs.frozen(eq=False)
class Flights:
    """Pⁿ1_i ≥ Σ (slabs of i in flight at step n) + Σ height·P^(n − delay) 1_(cells first:stop).

    The last sum is over the landings of owner i with delay ≤ n. They are listed by owner, and each
    cell has one at least. `passing[n − 1]` has the owners of some slabs in flight at step n, and
    their heights on each target.
    """

    cells: int
    targets: Indices
    owner: Indices
    delay: Indices
    first: Indices
    stop: Indices
    height: Floats
    passing: list[tuple[Indices, Floats]]

    @staticmethod
    def of(partition: Partition, cells: int, targets: Indices, growth: int) -> Flights:
        """Land a slab once it is stretched `growth` times. Any slab may land or be dropped."""
        if cells & (cells - 1):
            raise ValueError(f"{cells} is not a power of two, so the cells' ends are not exact")
        graph, every = Graph.of(partition, 2 * cells), np.arange(cells)
        targets = np.unique(np.clip(targets, 0, cells - 1))
        slabs = Slabs(every, every / cells, (every + 1) / cells, np.ones(cells))
        landings = [(every, np.ones_like(every), every, every, np.zeros(cells))]
        passing: list[tuple[Indices, Floats]] = []
        most = growth * cells + len(graph.laps)
        while 0 < len(slabs) <= most and len(passing) < _MAX_FLIGHT:
            checkpoint()
            slabs = graph.pushed(slabs)
            first = np.ceil(slabs.left * cells).astype(np.int64)
            stop = np.floor(slabs.right * cells).astype(np.int64)
            share = slabs.height * (slabs.right - slabs.left) * cells
            kept = (slabs.height >= _LEAST_HEIGHT) & (share >= _LEAST_SHARE)
            lands = kept & (slabs.height * growth <= 1) & (stop - first >= 3)
            flies = kept & ~lands
            owner, delay = slabs.owner[lands], np.full(np.count_nonzero(lands), len(passing) + 1)
            landings.append((owner, delay, first[lands], stop[lands], slabs.height[lands]))
            passes = flies & (np.searchsorted(targets, first) < np.searchsorted(targets, stop))
            covers = (first[passes, None] <= targets) & (targets < stop[passes, None])
            passing.append((slabs.owner[passes], covers * slabs.height[passes, None]))
            slabs = slabs[flies]
        columns = [np.concatenate(column) for column in zip(*landings, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        owner, delay, first, stop, height = (column[order] for column in columns)
        return Flights(cells, targets, owner, delay, first, stop, height, passing)

    def heights(self) -> Iterator[Floats]:
        """For n = 1, 2, …, an array whose entry (i, j) is at most Pⁿ1_i on all of target j."""
        shape = self.cells, len(self.targets)
        values, sums = np.zeros(shape), np.zeros((self.cells + 1, shape[1]))
        values[self.targets, np.arange(shape[1])] = 1
        starts = np.searchsorted(self.owner, np.arange(self.cells))
        # A landing's term waits `delay` steps in a ring of that many slots.
        rings = np.cumsum(self.delay) - self.delay
        waiting, slots = np.zeros((int(self.delay.sum()), shape[1])), rings
        terms = len(self.owner) + max(len(owners) for owners, _ in self.passing)
        height = self.height[:, None]
        for step in count(1):
            checkpoint()
            # On a lattice of 2⁻⁵¹ times their sum, every sum and difference of values is exact.
            unit = max(2.0 ** (math.frexp(values.sum())[1] - 51), _LEAST_HEIGHT**2)
            np.cumsum(np.floor(values / unit), axis=0, out=sums[1:])
            waiting[slots] = (sums.take(self.stop, 0) - sums.take(self.first, 0)) * height * unit
            slots = rings + step % self.delay
            values = np.add.reduceat(waiting.take(slots, 0), starts)
            if step <= len(self.passing):
                np.add.at(values, *self.passing[step - 1])
            values *= _shrinking(terms + 1)
            yield values

    def covers(self) -> Iterator[list[Cover]]:
        """For n = 1, 2, …, a cover by Pⁿ and one by (P + … + Pⁿ)/n, if they have any mass.

        On each target q is the least of the cells' heights over ε, so θ is the sum of those least.
        """
        summed = np.zeros((self.cells, len(self.targets)))
        for steps, values in enumerate(self.heights(), 1):
            summed += values
            factor = _shrinking(steps + len(self.targets) + 1)
            power, total = (float(each.min(axis=0).sum()) for each in (values, summed))
            masses = {False: power * factor, True: total / steps * factor}
            yield [
                Cover(steps, self.cells, mass, averaged)
                for averaged, mass in masses.items()
                if mass > _LEAST_MASS
            ]


def _shrinking(operations: int) -> float:
    """A factor that takes a float below its exact value, after so many roundings of terms ≥ 0."""
    return 1 - (operations + 2) * 2.0**-52
