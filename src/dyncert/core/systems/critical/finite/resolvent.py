"""A bound on the inverse of I − P (docs/proofs/finite-orbits.md, "The resolvent").

Searches: `trial_zones` and `trial_metric` give zones and weights, for which the inequality is then
checked. A `Pruning` only drops intervals, and any of them may be dropped.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import magnitude
from dyncert.core.arithmetic.intervals import Intervals, down, up
from dyncert.core.arithmetic.rounding import Floats, Indices, rounded_up
from dyncert.core.limits import checkpoint
from dyncert.core.systems.critical.finite.metric_search import Pruning, trial_metric, trial_zones
from dyncert.core.systems.critical.finite.tables import Tables

_MAX_CELLS = 1 << 19
_MAX_STEPS = 2000


class Expansion(NamedTuple):
    """V_ω(Pf) ≤ alpha·V_ω f + norm·‖f‖₁, for a step function ω with 1 ≤ ω ≤ heaviest."""

    alpha: arb
    norm: arb
    heaviest: arb

    @property
    def density_variation(self) -> arb:
        return magnitude(self.norm / (1 - self.alpha))


def best_expansion(tables: Tables, pieces: int) -> Expansion | None:
    found = (expansion(tables, pieces, starts) for starts in trial_zones(tables))
    return min(filter(None, found), key=lambda each: float(each.density_variation), default=None)


def expansion(tables: Tables, pieces: int, starts: Indices) -> Expansion | None:
    """The inequality for zones of boxes that begin at `starts`, counted on through the rows.

    A zone Z adds at most ω_Z·((sup g + Vg)·V f + Vg·‖f‖₁/|w(Z)|), all taken on Z and on w(Z).
    """
    checkpoint()
    boxes = tables.boxes
    starts = np.union1d(starts, np.arange(0, tables.variations.size, boxes))
    rows, first = np.divmod(starts, boxes)
    counts = np.diff(starts, append=tables.variations.size)
    variation = rounded_up(np.add.reduceat(tables.variations.ravel(), starts), boxes)
    gain = up(np.maximum.reduceat(tables.slopes.upper.ravel(), starts) + variation)
    ends = tables.points[rows, first], tables.points[rows, first + counts]
    low = tables.box(np.minimum(ends[0].lower, ends[1].lower)) + boxes * tables.targets[rows]
    high = tables.box(np.maximum(ends[0].upper, ends[1].upper)) + boxes * tables.targets[rows]
    # Each box that the image of a zone may meet, with that zone.
    zones = np.repeat(np.arange(len(starts)), high - low + 1)
    hits = low[zones] + np.arange(len(zones)) - np.searchsorted(zones, zones)
    members = (tables.sources[:, None] * boxes + np.arange(boxes)).ravel()
    if not np.isfinite(gain).all():
        return None
    metric = np.maximum(trial_metric(pieces * boxes, members, starts, gain, zones, hits), 1.0)
    heaviest = np.maximum.reduceat(metric[members], starts)
    with np.errstate(all="ignore"):
        alpha = up(up(heaviest * gain)[zones] / metric[hits]).max()
        norm = up(up(heaviest * variation) / (ends[1] - ends[0]).mignitude).max()
    if not (alpha < 1 and norm < math.inf):
        return None
    return Expansion(*(arb(float(bound)) for bound in (alpha, norm, metric.max())))


class Covering(NamedTuple):
    """Within `steps`, P takes the indicator of each of so many `cells` of a piece to at least
    height·1_C, for one interval C of the given length.
    """

    cells: int
    steps: int
    height: float
    length: float


def covering(tables: Tables, pieces: int, start: int, cells: int) -> Covering | None:
    """Follow an interval C, in the middle of the piece `start`, backward into every cell.

    If a chain of branches takes C into a cell, with slopes at least γ in all, Pᵏ1_cell ≥ γ on C.
    """
    length, pruning = 1 / (8 * max(cells, tables.boxes)), Pruning(pieces, cells)
    places, weights = np.array([start]), np.ones(1)
    spans = Intervals(np.array([0.5]), np.array([0.5 + length]))
    heights = np.zeros(pieces * cells)
    for steps in range(1, _MAX_STEPS):
        checkpoint()
        states, rows = np.nonzero(places[:, None] == tables.sources)
        spans, slopes = tables.pulled(rows, spans[states])
        places, weights = tables.targets[rows], down(weights[states] * slopes)
        first, last = (_cell(end, cells) for end in (spans.lower, spans.upper))
        inside = first == last
        np.maximum.at(heights, (places * cells + first)[inside], weights[inside])
        if heights.min() > 0:
            return Covering(cells, steps, float(heights.min()), length)
        kept = pruning.kept(places, spans, weights)
        if not len(kept):
            break
        places, spans, weights = places[kept], spans[kept], weights[kept]
    return None


def _cell(t: Floats, cells: int) -> Indices:
    return np.minimum(np.floor(t * cells), cells - 1).astype(np.int64)


def resolvent(proved: Expansion, cover: Covering) -> arb:
    """R with N(u) ≤ R·N(f), whenever (I − P)u = f and ∫u = 0.

    With K = B/(1 − α) and F = max ω/(1 − α), we have Vu ≤ K‖u‖₁ + F·Vf, and
    ‖u‖₁ ≤ ((n + 1)·‖f‖₁/(2θ) + 2εF·Vf)/(1 − 2εK) for cells of length ε and θ = height·|C|/(nε).
    """
    variation, forced = proved.density_variation, proved.heaviest / (1 - proved.alpha)
    theta = arb(cover.height) * cover.length * cover.cells / cover.steps
    margin = 1 - 2 * variation / cover.cells
    mass = ((cover.steps + 1) / (2 * theta) + 2 * forced / cover.cells) / margin
    return magnitude(mass + 2 * (variation * mass + forced)) if margin > 0 else arb("inf")


def cells_for(proved: Expansion, pieces: int) -> int | None:
    """A power of two with 4εK ≤ 1, unless that is too many."""
    cells = 1 << max(math.ceil(4 * float(proved.density_variation)), 8).bit_length()
    return cells if cells * pieces <= _MAX_CELLS else None
