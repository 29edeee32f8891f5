"""The choice of the cells, the targets and the number of steps of a cover."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from dyncert.core.arithmetic.rounding import Indices
from dyncert.core.decay.contraction import ERGODIC
from dyncert.core.decay.covers import Cover
from dyncert.core.decay.operator import ExpandingOperator
from dyncert.core.errors import HypothesisError
from dyncert.core.limits import checkpoint, current_limits
from dyncert.core.piecewise.domain import Domain
from dyncert.plugins.covering.attractor_search import Attractor, attractors
from dyncert.plugins.covering.images import Graph
from dyncert.plugins.covering.renewal import Flights

MAX_CELLS = 1 << 19
MAX_STEPS = 16_000
_FEW_CELLS = 128
_BYTES_PER_CELL = 4000
_LISTED_INTERVALS = 4


class SeveralComponents(HypothesisError):
    """The map seems not to be ergodic, so no other certifier is worth trying."""


@attrs.frozen
class Finding:
    """A cover, and whether the map was seen to permute bands, so that it cannot mix."""

    cover: Cover
    has_bands: bool = False


def find_cover(operator: ExpandingOperator) -> Finding:
    partition = operator.partition
    roughness = float(operator.quick_lasota_yorke.density_variation)
    cells = 1 << math.ceil(math.log2(3 * roughness + 24))
    most = min(MAX_CELLS, current_limits().memory / _BYTES_PER_CELL)
    if cells > most:
        raise _not_covered(f"a cover needs {cells} cells, which is beyond the limits")
    if cells <= _FEW_CELLS:
        # Most maps mix at once, and a look at their attractors would cost more than the proof.
        flights = Flights.of(partition, cells, _spread(cells, 32), 8)
        power, _ = _best(flights, 24, wants_power=True)
        if power is not None:
            return Finding(power)
    checkpoint("looking for bands")
    # A tail's branches are onto, which leaves no room for bands, and a fine graph of it is costly.
    fine = None if partition.tails else Graph.of(partition, max(2 * cells, 2048))
    found = [] if fine is None else attractors(fine, 1 / (64 * cells))
    if len(found) > 1:
        raise _several(found, partition.domain)
    has_bands, average = bool(found) and found[0].period > 1, None
    cells = max(cells, 2 * _FEW_CELLS)
    last = min(max(4 * cells, 1 << 14), most)
    while cells <= last:
        checkpoint(f"covering with {cells} cells")
        count = max(4096 // cells, 1 if cells > 2048 else 4)
        targets = (found[0].spread(count) * cells).astype(np.int64) if found else _spread(cells, 4)
        flights = Flights.of(partition, cells, targets, 16)
        power, mean = _best(flights, min(20 * len(flights.passing) + 200, MAX_STEPS), not has_bands)
        average = average or mean
        if power is not None:
            return Finding(power)
        if average is not None and has_bands:
            break
        cells *= 4
    if average is None:
        raise _not_covered(f"the mass of {cells // 4} cells did not reach one common set")
    return Finding(average, has_bands)


def _spread(cells: int, count: int) -> Indices:
    return (2 * np.arange(count) + 1) * cells // (2 * count)


def _best(flights: Flights, patience: int, wants_power: bool) -> tuple[Cover | None, Cover | None]:
    """The covers with about the most mass for each step, by a power and by an average."""
    best: dict[bool, Cover] = {}
    for steps, covers in enumerate(flights.covers(), 1):
        for cover in covers:
            best[cover.averaged] = max(best.get(cover.averaged, cover), cover, key=_rate)
        wanted = best.get(not wants_power)
        if steps >= (patience if wanted is None else _settled(wanted)):
            break
    return best.get(False), best.get(True)


def _rate(cover: Cover) -> float:
    return float(cover.mass) / cover.steps


def _settled(best: Cover) -> float:
    """When to stop looking for a better one. No mass exceeds 1, so a late one cannot gain much."""
    return min(1.125 * best.steps + 2, 0.5 / _rate(best), MAX_STEPS)


def _not_covered(detail: str) -> HypothesisError:
    return HypothesisError(
        ERGODIC,
        detail,
        "The map may have two invariant parts: --domain chooses one of them, which is another "
        "problem. Or it may spread mass too slowly for this certifier.",
    )


def _several(found: Sequence[Attractor], domain: Domain) -> SeveralComponents:
    def span(lower: float, upper: float) -> str:
        ends = (domain.place(round(end, 9)).removeprefix("x = ") for end in (lower, upper))
        return f"[{', '.join(ends)}]"

    def listed(attractor: Attractor) -> str:
        shown = attractor.support[:_LISTED_INTERVALS]
        spans = map(span, shown.lower.tolist(), shown.upper.tolist())
        return " ∪ ".join([*spans, *["…"] * (len(attractor.support) > len(shown))])

    return SeveralComponents(
        ERGODIC,
        f"T seems to map each of {' and '.join(map(listed, found))} into itself",
        "If so, each has its own density and statistics, and there is no one answer. Give --domain "
        "A,B, with the exact ends of an invariant interval: that chooses one part, and the result "
        "is about that part only.",
    )
