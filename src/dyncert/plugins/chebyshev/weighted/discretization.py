"""Chebyshev's counterpart for weighted operators: searches beside the proofs that check them.

Searches: an `Eigenfunctions` offers break points, candidates and guesses at the growth, and
`LapBreaks` and `closed_breaks` offer break points, with orbits whose branches are checked;
any are sound. `resolving`, `tame_splits`, `Chebyshev`,
`GUARD_BITS`, `ball_bytes` and `levels` only predict sizes.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, ctx

from dyncert.core.arithmetic.balls import fraction
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression, number
from dyncert.core.interfaces.discretizations import Attempt, Cost
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.systems.weighted.interfaces import (
    Growth,
    Potentials,
    WeightedDiscretization,
    WeightedSpace,
)
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.search.collocation import ball_bytes
from dyncert.plugins.chebyshev.search.discretization import Chebyshev
from dyncert.plugins.chebyshev.search.mesh import tame_splits
from dyncert.plugins.chebyshev.search.solver import GUARD_BITS
from dyncert.plugins.chebyshev.weighted.graph import Graph
from dyncert.plugins.chebyshev.weighted.growth import UNKNOWN, class_growth, count_growth, fastest
from dyncert.plugins.chebyshev.weighted.search.eigenfunctions import Eigenfunctions, levels
from dyncert.plugins.chebyshev.weighted.search.orbits import LapBreaks, closed_breaks, resolving


def _graph(branches: Sequence[MonotoneBranch], orbits: Orbits, breaks: Sequence[Point]) -> Graph:
    """A search chooses the precision of the orbits, and must leave the map as it is."""
    if type(orbits) is not Orbits or tuple(orbits.branches) != tuple(branches):
        raise ValueError("The orbits must be those of the given branches.")
    return Graph(orbits, breaks)


class EigenSpace(WeightedSpace):
    def __init__(self, potentials: Potentials, bits: int) -> None:
        self.precision, self.levels = (
            bits + GUARD_BITS,
            levels(bits, resolving(potentials.branches, 0)),
        )
        self._potentials, self._described = potentials, dict[str, int | str]()
        # An orbit may be stretched far more than the jump that it carries shrinks.
        self._orbits = Orbits(potentials.branches, 8 * self.precision)
        self._searches: dict[int, Eigenfunctions] = {}
        pilot = None
        for level in self.levels:
            pilot = self._searches[level] = Eigenfunctions(self._orbits, potentials, level, pilot)

    def guess(self, tilt: arb, bits: int) -> tuple[arb, arb]:
        return self._searches[bits].guess(tilt)

    def growth(self, tilt: Expression) -> Growth:
        line = self._potentials
        potential = [a + tilt * b for a, b in zip(line.base, line.direction, strict=True)]
        with ctx.workprec(self.precision):
            found = self._searches[self.levels[-1]].solve(value(tilt).mid())
            counts = found.mesh.counts
            self._described = {
                "pieces": len(counts),
                "degree": max(counts) - 1,
                "unknowns": sum(counts),
                "precision": self.precision,
            }
            classes = []
            for members in Graph(self._orbits, found.mesh.breaks).classes():
                candidate, guess, bits = found.offer(members)
                if candidate.breaks != found.mesh.breaks:
                    return UNKNOWN
                shift = number(fraction(guess))
                classes.append(
                    class_growth(self._orbits, potential, members, candidate, shift, bits)
                )
            return fastest(classes)

    def describe(self) -> dict[str, int | str]:
        return self._described


class WeightedChebyshev(WeightedDiscretization):
    unit = Chebyshev.unit
    default_tolerance = Chebyshev.default_tolerance

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        return Chebyshev().next_size(attempts, tolerance)

    def coarser(self, size: int) -> int:
        return Chebyshev().coarser(size)

    def forecast(self, branches: Sequence[MonotoneBranch], size: int) -> Cost:
        entries = (len(branches) + 1) * (size / 3 + 8) ** 2
        return Cost(entries * (size + GUARD_BITS), entries * ball_bytes(size))

    def roughness(self, potentials: Potentials, domain: Domain) -> str | None:
        for branch, *formulas in zip(
            potentials.branches, potentials.base, potentials.direction, strict=True
        ):
            owned = [("map", derivative(branch.formula)), *(("weight", f) for f in formulas)]
            for owner, formula in owned:
                found = tame_splits(Piece(branch.left, branch.right, formula))
                if isinstance(found, float):
                    place = domain.place(found)
                    return f"the {owner} varies too fast near {place}"
        return None

    def space(self, potentials: Potentials, size: int) -> EigenSpace:
        return EigenSpace(potentials, resolving(potentials.branches, size))

    def lap_growth(self, laps: Sequence[MonotoneBranch], size: int) -> tuple[Growth, int]:
        search = LapBreaks(laps, resolving(laps, size))
        with ctx.workprec(size + GUARD_BITS):
            while True:
                graph = _graph(laps, *search.current())
                growth = fastest(count_growth(graph, members, size) for members in graph.classes())
                if not search.lengthen(growth):
                    return growth, graph.size

    def is_transitive_markov(self, branches: Sequence[MonotoneBranch]) -> bool:
        graph = _graph(branches, *closed_breaks(branches))
        return graph.is_markov and graph.is_irreducible()
