"""Predict the sizes that a tolerance needs, and what they cost."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import ClassVar, Self

import attrs

from dyncert.core.arithmetic.balls import log2
from dyncert.core.errors import LimitError
from dyncert.core.formulas.search import nearest_float
from dyncert.core.interfaces.discretizations import Attempt, Cost, Refinement
from dyncert.core.limits import USUAL_MEMORY, USUAL_SECONDS, current_limits
from dyncert.core.systems.noisy.chain import Chain
from dyncert.core.systems.noisy.gaussian.mesh_search import Plan, graph_lengths


@attrs.frozen
class Sizes(Refinement, ABC):
    #: s, on I.
    noise: float
    #: The length of the graph of T.
    graph: float

    @classmethod
    def of(cls, chain: Chain) -> Self:
        graph = float(graph_lengths(chain.map, 4096)[-1])
        return cls(max(nearest_float(chain.size), 1e-100), graph)

    @abstractmethod
    def forecast(self, size: int) -> Cost:
        """Its work is about the seconds that it takes."""

    @abstractmethod
    def for_regeneration(self, size: int) -> Iterator[int]:
        """The sizes at which to try to bound Γ, when an attempt of this size first needs it."""

    def fits(self, size: int) -> bool:
        cost, limits = self.forecast(size), current_limits()
        memory = limits.memory if math.isfinite(limits.memory) else 16 * USUAL_MEMORY
        return cost.memory <= memory and cost.work <= min(limits.seconds, 1e3 * USUAL_SECONDS)

    def require_room(self, tolerance: Fraction, length: float) -> None:
        """Refuse noise that is too small for a run to 1e-3. `length` is the domain's."""
        tolerance = max(tolerance, self.default_tolerance)
        if self.fits(self.next_size([], max(tolerance, Fraction(1, 1000)))):
            return
        limits, advice = current_limits(), "Raise them."
        start = math.floor(math.log10(self.noise * length))
        for power in range(start, math.ceil(math.log10(length))):
            for digit in range(9, 0, -1):
                larger = attrs.evolve(self, noise=digit * 10.0**power / length)
                if larger.noise <= self.noise or not larger.fits(larger.next_size([], tolerance)):
                    break
                advice = (
                    f"The smallest size at which a run could start is {digit * 10.0**power:.1g}, "
                    "which is another problem, and the tolerance may need a larger one. Or raise "
                    "the limits."
                )
            if advice != "Raise them.":
                break
        raise LimitError(
            f"Noise of size {self.noise * length:.3g} is too small for the limits "
            f"(--max-seconds {limits.seconds:g}, --max-memory {limits.memory / 2**30:.3g} GiB). "
            + advice
        )


class Bits(Sizes):
    unit: ClassVar[str] = "bits"
    default_tolerance: ClassVar[Fraction] = Fraction(1, 10**10)

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        if not attempts:
            return (
                max(0, math.ceil(-log2(tolerance))) + math.ceil(math.log2(1 + 1 / self.noise)) + 9
            )
        missing = math.ceil(log2(attempts[-1].radius / tolerance))
        return attempts[-1].size + min(missing + 4, 64)

    def coarser(self, size: int) -> int:
        return size * 7 // 8

    def forecast(self, size: int) -> Cost:
        entries, words = Plan(self.noise, size).entries(self.graph), max(2.0, (size + 56) / 64)
        return Cost(entries * 1e-6 * words, entries * (80 if words <= 2 else 110 + 8 * words))

    def for_regeneration(self, size: int) -> Iterator[int]:
        yield size
        if size < 70:
            yield 80


class Cells(Sizes):
    default_tolerance: ClassVar[Fraction] = Fraction(1, 1000)

    @property
    def _first(self) -> int:
        return 1 << max(8, math.ceil(math.log2(16 * max(self.graph, 2) / self.noise)))

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        if not attempts:
            return self._first
        last, order = attempts[-1], 2.0
        if len(attempts) > 1:
            before = attempts[-2]
            order = log2(before.radius / last.radius) / math.log2(last.size / before.size)
        doublings = math.ceil((log2(last.radius / tolerance) + 0.1) / min(max(order, 0.5), 2))
        return last.size << min(max(doublings, 1), 6)

    def forecast(self, size: int) -> Cost:
        cells = size * (1 + self.noise / 4)
        return Cost(cells * 2e-5, cells * 1100)

    def for_regeneration(self, size: int) -> Iterator[int]:
        return (self._first << doublings for doublings in (0, 2, 4))
