"""Refine a mesh until the leading eigenfunction of each class is resolved."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np
from flint import arb, arb_poly, ctx

from dyncert.core.arithmetic.interpolation import power_form
from dyncert.core.arithmetic.rounding import Indices
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose
from dyncert.core.formulas.expression import number
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.systems.weighted.interfaces import Potentials
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.search.degrees import (
    Spectrum,
    extrapolated_counts,
    first_counts,
    most_coefficients,
)
from dyncert.plugins.chebyshev.search.mesh import Breaks, Mesh, halfway, segments, tame_splits
from dyncert.plugins.chebyshev.search.solver import GUARD_BITS
from dyncert.plugins.chebyshev.weighted.graph import Graph
from dyncert.plugins.chebyshev.weighted.search.orbits import image_ends
from dyncert.plugins.chebyshev.weighted.search.sampling import Mode, Sampling

_MAX_ROUNDS = 40
_MAX_PIECES = 4000
#: A piece is halved if the eigenfunction varies by more than this factor on it.
_RANGE = 2.0**12


def levels(bits: int, fewest: int) -> list[int]:
    return [*(level for level in (20, 64) if fewest <= level < bits / 1.5), bits]


@attrs.frozen(slots=False, eq=False)
class Solution:
    mesh: Mesh
    modes: list[Mode]

    @cached_property
    def owners(self) -> dict[int, tuple[Mode, int]]:
        """For a piece in a class, its mode and its place in the class."""
        return {
            index: (mode, place)
            for mode in self.modes
            for place, index in enumerate(mode.sampling.members.tolist())
        }

    @cached_property
    def spectra(self) -> list[Spectrum]:
        """Relative to the least value on the piece. Outside the classes there is nothing."""
        found = [Spectrum(np.full(3, -64.0))] * len(self.mesh.counts)
        for index, (mode, place) in self.owners.items():
            sizes = np.abs(mode.heights[place])
            least = max(sizes.min(), sizes.max() / _RANGE, 1e-300)
            found[index] = Spectrum.of(mode.series[place], math.log2(least) - mode.bits)
        return found

    def heights(self, point: Point) -> Iterator[tuple[Mode, float]]:
        """On each side of the point that is in a class, about log₂ of the eigenfunction."""
        edges = self.edges
        first, last = bisect_left(edges, point.ball) - 1, bisect_right(edges, point.ball)
        for index in range(first, last):
            if index in self.owners:
                mode, place = self.owners[index]
                values = mode.heights[place]
                share = (float(self.mesh.segments[index].local(point.ball.mid())) + 1) / 2
                height = values[min(max(int(share * len(values)), 0), len(values) - 1)]
                yield mode, mode.units[place] + math.log2(max(abs(height), 1e-16))

    @cached_property
    def edges(self) -> list[arb]:
        return [point.ball for point in self.mesh.breaks]

    def offer(self, members: Indices) -> tuple[PiecewisePolynomial, arb, float]:
        """The candidate on a class, about its growth, and the bits to which both are known."""
        mode, powers = self.owners[int(members[0])][0], [arb_poly()] * len(self.mesh.counts)
        for place, index in enumerate(mode.sampling.members.tolist()):
            form = arb_poly([1])
            if mode.is_positive:
                kept = self.spectra[index].last_above(-6) + 1
                form = power_form(mode.series[place][:kept].tolist())
            powers[index] = form * arb(2) ** mode.units[place]
        return PiecewisePolynomial(self.mesh.breaks, powers), mode.growth, mode.bits + 6


class Eigenfunctions:
    """Keeps its mesh from one tilt to the next. A pilot, with fewer bits, plans the first."""

    def __init__(
        self, orbits: Orbits, potentials: Potentials, bits: int, pilot: Eigenfunctions | None
    ) -> None:
        self._orbits, self._potentials, self._bits, self._pilot = orbits, potentials, bits, pilot
        self._labels = {id(branch): label for label, branch in enumerate(orbits.branches)}
        self._breaks = Breaks(orbits, 2 * bits + 16)
        self._mesh: Mesh | None = None
        self._samplings: tuple[Mesh, list[Sampling]] | None = None
        self._last: tuple[arb, Solution] | None = None
        slopes = (derivative(branch.formula) for branch in orbits.branches)
        self._formulas = list(zip(slopes, potentials.base, potentials.direction, strict=True))
        #: Affine branches with constant weights keep step functions.
        self._is_flat = all(each.is_constant for row in self._formulas for each in row)

    def guess(self, tilt: arb) -> tuple[arb, arb]:
        with ctx.workprec(self._bits + GUARD_BITS):
            modes = self.solve(tilt).modes
            if not modes:
                return arb("nan"), arb("nan")
            best = max(modes, key=lambda mode: mode.growth)
            return best.growth, best.slope()

    def solve(self, tilt: arb) -> Solution:
        if self._last is not None and self._last[0] == tilt:
            return self._last[1]
        mesh, before = self._mesh or self._planned(tilt), math.inf
        for _ in range(_MAX_ROUNDS):
            solution = self._on(mesh, tilt)
            if self._follow(solution, tilt):
                mesh, before = self._inherited(solution), math.inf
                continue
            worst = 0.0 if self._is_flat else max(each.excess for each in solution.spectra)
            is_positive = all(mode.is_positive for mode in solution.modes)
            if self._is_flat or (is_positive and (worst <= 3 or before - 1 < worst <= 12)):
                break
            finer = self._refined(solution, worst)
            if (finer.breaks, finer.counts) == (mesh.breaks, mesh.counts):
                break
            mesh, before = finer, worst
        self._mesh, self._last = mesh, (tilt, solution)
        return solution

    def _on(self, mesh: Mesh, tilt: arb) -> Solution:
        if self._samplings is None or self._samplings[0] is not mesh:
            classes = Graph(self._orbits, mesh.breaks).classes()
            self._samplings = mesh, [Sampling(self._potentials, mesh, each) for each in classes]
        modes = [sampling.solve(tilt, self._bits) for sampling in self._samplings[1]]
        fastest = max((mode.rough_growth for mode in modes if mode.is_positive), default=-math.inf)
        for mode in modes:
            # A slower class need only be proved slower.
            if (lag := fastest - mode.rough_growth) > 1e-9:
                mode.bits = min(self._bits, 12 - math.log2(min(lag, 1)))
        return Solution(mesh, modes)

    def _planned(self, tilt: arb) -> Mesh:
        for _, image, _ in image_ends(self._orbits):
            self._breaks.add(image)
        if self._pilot is None:
            for branch, row in zip(self._orbits.branches, self._formulas, strict=True):
                for formula in row:
                    found = tame_splits(Piece(branch.left, branch.right, formula))
                    for split in found if isinstance(found, list) else ():
                        self._breaks.add(self._orbits.exact(number(split)))
            parts = segments(self._breaks.points)
            return self._with(first_counts(parts, self._bits))
        with ctx.workprec(self._pilot._bits + GUARD_BITS):
            rough = self._pilot.solve(tilt)
            spectra = [] if self._is_flat else rough.spectra
        for point in rough.mesh.breaks:
            self._breaks.add(point)
        self._follow(rough, tilt, self._bits - self._pilot._bits)
        parts = segments(self._breaks.points)
        return self._with(
            extrapolated_counts(parts, self._bits, rough.mesh, spectra) if spectra else ()
        )

    def _with(self, counts: Sequence[int]) -> Mesh:
        points = tuple(self._breaks.points)
        return Mesh(points, (1,) * (len(points) - 1) if self._is_flat else tuple(counts))

    def _inherited(self, solution: Solution) -> Mesh:
        """The new pieces, each with the degree that its share of an old one should need."""
        parts, inner = segments(self._breaks.points), [edge.mid() for edge in solution.edges[1:-1]]
        olds = [solution.mesh.segments[bisect_right(inner, part.center)] for part in parts]
        counts = [solution.mesh.counts[bisect_right(inner, part.center)] for part in parts]
        shrunk = (
            math.ceil(count / (1 + math.log2(float(old.half / part.half) + 1e-9) / 6) - 0.01)
            for part, old, count in zip(parts, olds, counts, strict=True)
        )
        return self._with([max(count, 3) for count in shrunk])

    def _follow(self, solution: Solution, tilt: arb, more_bits: int = 0) -> bool:
        """Add the points at which an eigenfunction should jump by more than its accuracy.

        Along an orbit the jump is multiplied by e^φ/λ. It is followed a little further than needed.
        """
        is_needed, added = False, list[Point]()
        known = set(self._breaks.points)
        for end, image, label in self._seeds(solution):
            for mode, height in _largest(solution.heights(end)):
                seen, point = set[Point](), image
                jump = height + self._gain(label, end, tilt, mode)
                for _ in range(4 * len(known) + 8 * self._bits):
                    checkpoint()
                    sides = [size for owner, size in solution.heights(point) if owner is mode]
                    excess = jump - min(sides, default=math.inf) + mode.bits + more_bits
                    if point in seen or (excess < -3 and point not in known) or not sides:
                        break
                    seen.add(point)
                    if point not in known and point.ball.rad() < arb(2) ** -ctx.prec:
                        added.append(point)
                        is_needed |= excess > 0 and self._is_new(point, solution)
                    if len(images := self._orbits.images(point)) != 1:
                        break
                    jump += self._gain(self._labels[id(images[0][1])], point, tilt, mode)
                    point = images[0][0]
        if not is_needed or len(known) > _MAX_PIECES:
            return False
        return sum(map(self._breaks.add, added)) > 0

    def _seeds(self, solution: Solution) -> Iterator[tuple[Point, Point, int]]:
        """Jumps begin at the ends of the branches and of the classes."""
        yield from image_ends(self._orbits)
        modes = [solution.owners.get(index, (None,))[0] for index in range(len(solution.edges) - 1)]
        for point, (before, after) in zip(solution.mesh.breaks[1:], pairwise(modes), strict=False):
            for image, branch in self._orbits.images(point) if before is not after else ():
                yield point, image, self._labels[id(branch)]

    def _is_new(self, point: Point, solution: Solution) -> bool:
        return bisect_left(solution.edges, point.ball) == bisect_right(solution.edges, point.ball)

    def _gain(self, label: int, point: Point, tilt: arb, mode: Mode) -> float:
        _, base, direction = self._formulas[label]
        potential = enclose(base, point.ball) + tilt * enclose(direction, point.ball)
        return (float(potential) - mode.rough_growth) / math.log(2)

    def _refined(self, solution: Solution, worst: float) -> Mesh:
        """Raise degrees where that will do. Halve only the worst pieces: they disturb the rest."""
        most, counts = most_coefficients(self._bits), []
        mesh, may_split = solution.mesh, len(solution.mesh.counts) < _MAX_PIECES
        for index, (spectrum, count) in enumerate(zip(solution.spectra, mesh.counts, strict=True)):
            is_steep = False
            if index in solution.owners:
                mode, place = solution.owners[index]
                is_steep = not mode.heights[place].min() * _RANGE > mode.heights[place].max()
            if spectrum.excess > 0 and spectrum.needed() <= most and not is_steep:
                count = spectrum.needed()
            elif is_steep or spectrum.excess > max(worst - 12, 3):
                middle = self._orbits.exact(number(halfway(mesh.segments[index])))
                if 2 * count <= most and not is_steep:
                    count *= 2
                elif may_split and self._breaks.add(middle):
                    counts.append(count)
            counts.append(count)
        return self._with(counts)


def _largest(heights: Iterator[tuple[Mode, float]]) -> list[tuple[Mode, float]]:
    return list(dict(sorted(heights, key=lambda each: each[1])).items())
