"""The choice of the coarse mesh and of the number of steps."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.decay.contraction import MIXING
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.decay.operator import TransferOperator
from dyncert.core.decay.ulam_matrix import UlamMatrix
from dyncert.core.errors import HypothesisError
from dyncert.core.interfaces.certifiers import DecayCertifier
from dyncert.core.limits import USUAL_SECONDS, checkpoint, current_limits
from dyncert.plugins.gns.norms import (
    DENSE_CELLS,
    bump_inequalities,
    bump_norms,
    inequalities,
    power_norms,
    transposed,
)

MAX_CELLS = 1 << 18
MAX_STEPS = 4096
_ONE_MESH_CELLS = 2048
_OPERATIONS_PER_SECOND = 1e9
_PROBES = 16


@attrs.frozen
class GNS(DecayCertifier):
    """Decay from a coarse Ulam matrix, after Galatolo, Nisoli and Saussol."""

    #: The coarse mesh, a power of two. By default it is chosen to suit the map.
    cells: int | None = None

    def certify(self, operator: TransferOperator) -> Sequence[Inequality]:
        lasota_yorke = operator.lasota_yorke
        is_steep = lasota_yorke.one_step.variation < 0.02
        cells = self.cells or (32 if is_steep else DENSE_CELLS)
        while True:
            checkpoint(f"certifying decay on {cells} cells")
            matrix = operator.ulam_matrix(cells)
            bumps = cells if self.cells else _bumps(lasota_yorke, cells)
            enough = 2.0**-8 if cells <= 1024 else 2.0**-4
            probe = _probe(operator, matrix, bumps, enough)
            steps = min(2 * len(probe.norms) + 2 * lasota_yorke.principal.steps + 16, 2 * MAX_STEPS)
            hoped = np.resize(np.append(probe.norms, np.zeros(steps)), steps + 1)
            loss = _loss(lasota_yorke, _inequalities(lasota_yorke, cells, bumps, hoped))
            if self.cells or loss <= _affordable_loss(cells):
                norms = (
                    power_norms(matrix, steps, enough, probe.stationary)
                    if bumps == cells
                    else bump_norms(matrix, bumps, steps, enough, probe.stationary)
                )
                found = _inequalities(lasota_yorke, cells, bumps, norms)
                loss = _loss(lasota_yorke, found)
                if self.cells or loss < max(1.5 * _affordable_loss(cells), 0.9):
                    return found
            finer = (2 if loss / 2 <= _affordable_loss(2 * cells) else 4) * cells
            affordable = _affordable_steps(finer, _bumps(lasota_yorke, finer), 3.0)
            if cells >= MAX_CELLS or len(probe.norms) > affordable:
                raise _too_slow(cells, finer, len(probe.norms))
            cells = min(finer, MAX_CELLS)


def _bumps(lasota_yorke: LasotaYorke, cells: int) -> int:
    """How many masses to follow: one for each cell, until that costs more than a finer mesh."""
    if cells <= _ONE_MESH_CELLS:
        return cells
    return min(1 << math.ceil(math.log2(4 * float(lasota_yorke.density_variation) + 32)), cells)


def _inequalities(
    lasota_yorke: LasotaYorke, cells: int, bumps: int, norms: Floats
) -> list[Inequality]:
    if bumps == cells:
        return inequalities(lasota_yorke, cells, norms)
    return bump_inequalities(lasota_yorke, cells, bumps, norms)


def _affordable_loss(cells: int) -> float:
    """A smaller loss narrows every enclosure, but needs a finer mesh."""
    return 0.25 if cells <= 512 else 0.4 if cells <= 16384 else 0.6


def _affordable_steps(cells: int, bumps: int, entries_per_row: float) -> float:
    seconds = min(current_limits().remaining, 10 * USUAL_SECONDS) / 2
    if cells <= 1024:
        return MAX_STEPS
    operations = cells * bumps * (entries_per_row + 2)
    return min(seconds * _OPERATIONS_PER_SECOND / operations, MAX_STEPS)


def _loss(lasota_yorke: LasotaYorke, found: Sequence[Inequality]) -> float:
    """The least of norm + variation·B/(1 − α), which is below 1 just when the matrix contracts."""
    powers = lasota_yorke.powers(len(found))[1:]
    return min(
        (
            float(item.norm + item.variation * norm / (1 - variation))
            for item, (variation, norm) in zip(found, powers, strict=True)
            if variation < 1
        ),
        default=math.inf,
    )


@attrs.frozen(eq=False)
class _Probe:
    """Guesses at the norms C_k, up to the first small one, and at the stationary vector."""

    norms: Floats
    stationary: Floats


def _probe(operator: TransferOperator, matrix: UlamMatrix, bumps: int, enough: float) -> _Probe:
    """Follow a few of the masses until they have mixed, or refuse."""
    cells, step = matrix.cells, transposed(matrix)
    starts = np.linspace(0, bumps - 1, _PROBES).astype(np.int64)
    masses = (np.arange(cells)[:, None] // (cells // bumps) == starts) * (bumps / cells)
    norms = [1.0]
    limit = _affordable_steps(cells, bumps, len(matrix.weights) / cells)
    while norms[-1] > enough:
        checkpoint()
        masses = step @ masses
        distances = np.abs(masses - masses.mean(axis=1, keepdims=True)).sum(axis=0)
        norms.append(min(float(distances.max()), 1.0))
        if len(norms) > limit:
            far = int(np.argmax(distances))
            other = int(np.argmax(np.abs(masses - masses[:, [far]]).sum(axis=0)))
            places = sorted((starts[index] + 0.5) / bumps for index in (far, other))
            raise _stays_apart(operator, cells, len(norms) - 1, places)
    stationary = masses.mean(axis=1)
    for _ in range(2 * len(norms)):
        stationary = step @ stationary
    return _Probe(np.array(norms), stationary)


def _stays_apart(
    operator: TransferOperator, cells: int, steps: int, places: Sequence[float]
) -> HypothesisError:
    first, second = (operator.partition.domain.place(round(place, 3)) for place in places)
    return HypothesisError(
        MIXING,
        f"on {cells} cells, mass that starts near {first} and near {second} is still apart after "
        f"{steps} steps",
        "The map may have two invariant parts, or bands that it visits in turn. Restrict it to "
        "one part, or give the iterate that returns to one band. If it only mixes slowly, raise "
        "--max-seconds.",
    )


def _too_slow(cells: int, finer: int, steps: int) -> HypothesisError:
    return HypothesisError(
        MIXING,
        f"on {cells} cells mass takes about {steps} steps to mix, which is too slow for that mesh, "
        f"and {finer} cells are beyond the limits",
        "The map may have two invariant parts that meet inside a cell: restrict it to one. If it "
        "only mixes slowly, raise --max-seconds.",
    )
