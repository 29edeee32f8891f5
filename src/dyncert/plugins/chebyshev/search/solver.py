"""Find candidates, refining the mesh until they are resolved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.interpolation import Balls, power_form
from dyncert.core.formulas.expression import number
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.search.collocation import Collocation
from dyncert.plugins.chebyshev.search.degrees import (
    Spectrum,
    extrapolated_counts,
    first_counts,
    most_coefficients,
)
from dyncert.plugins.chebyshev.search.grading import Grading, expected_pieces
from dyncert.plugins.chebyshev.search.guesses import UNIFORM, Thrift, log_size
from dyncert.plugins.chebyshev.search.mesh import (
    Breaks,
    Mesh,
    halfway,
    polynomial_degree,
    segments,
    tame_splits,
)
from dyncert.plugins.chebyshev.search.spikes import (
    Spike,
    covers,
    followed,
    map_spikes,
    weight_spikes,
)

#: From a collocation and the accuracy wanted, in bits, to the coefficients on each piece.
Task = Callable[[Collocation, int], list[Balls]]

#: Working precision beyond the bits that are wanted.
GUARD_BITS = 48
#: Above this many bits, degrees are extrapolated from a pilot solution with this many.
PILOT_BITS = 64
_MAX_ROUNDS = 32
#: The coefficients of a spike are about this many bits smaller than the spike itself.
_SPIKE_BITS = 4
_MAX_EXACT_DEGREE = 16


class Solver:
    """Keeps one collocation, and replaces it when a task needs more pieces or higher degrees."""

    def __init__(
        self,
        orbits: Orbits,
        bits: int,
        degree: int | None = None,
        orbit: int | None = None,
    ) -> None:
        self._orbits, self._bits, self._degree, self._orbit = orbits, bits, degree, orbit
        self._pilot = None
        if bits > 1.5 * PILOT_BITS:
            self._pilot = Solver(orbits, PILOT_BITS, orbit=orbit)
        self._collocation: Collocation | None = None
        #: Where the weights met so far jump, and where pieces were merely subdivided.
        self._seeds: dict[Point, None] = {}
        self._splits: dict[Point, None] = {}
        self._spikes: list[Spike] = []
        self.thrift = UNIFORM
        #: The bits to which a graded mesh resolves bounded spikes in the sup norm.
        self.sup_bits = 0
        self._add_spikes(map_spikes(orbits))
        # Affine branches keep polynomials polynomial, of no higher degree.
        is_affine = all(polynomial_degree(branch.formula) == 1 for branch in orbits.branches)
        self._exact_degree = 0.0 if is_affine and not orbits.tails else math.inf
        #: log₂ of the largest solution so far, to which the accuracy is relative; at least 0.
        self._scale = 0.0
        #: The bits worth resolving: fewer than asked for, if the orbits are forced to be short.
        self._goal: float = bits

    @property
    def mesh(self) -> Mesh | None:
        return None if self._collocation is None else self._collocation.mesh

    def favour_sup_norm(self) -> None:
        """A spike like tᵖ takes bits/p halvings, and the precision allows about `bits` of them."""
        flatness = min((spike.order - 1 for spike in self._spikes), default=0)
        self.sup_bits = math.floor(min(self._bits / 2, 2 * self._bits * flatness))

    def find(
        self,
        task: Task,
        weight: PiecewiseFunction | None = None,
        also: Sequence[PiecewiseFunction] = (),
        pushed: PiecewiseFunction | None = None,
    ) -> PiecewisePolynomial:
        """The task's solution, which may be as rough as the weights, or as P(pushed)."""
        for each in filter(None, (weight, *also)):
            self._admit(each, is_pushed=False)
        if pushed is not None:
            self._admit(pushed, is_pushed=True)
        mesh, series, spectra = self._resolve(task)
        kept = (
            part[: spectrum.last_above(-6) + 1].tolist()
            for part, spectrum in zip(series, spectra, strict=True)
        )
        return PiecewisePolynomial(mesh.breaks, map(power_form, kept))

    def _add_spikes(self, first: Iterable[Spike]) -> None:
        new = [spike for spike in first if not any(covers(known, spike) for known in self._spikes)]
        if new:
            self._spikes = followed(self._orbits, [*self._spikes, *new], self._bits)
            self._collocation, self._pilot, self.sup_bits = None, None, 0

    def _admit(self, weight: PiecewiseFunction, is_pushed: bool) -> None:
        def placed(points: Iterable[Point]) -> dict[Point, None]:
            if is_pushed:
                points = (image for point in points for image, _ in self._orbits.images(point))
            return dict.fromkeys(point for point in points if 0 < point.ball < 1)

        self._add_spikes(weight_spikes(self._orbits, weight, is_pushed))
        if self._pilot is not None:
            self._pilot._admit(weight, is_pushed)
        before = len(self._seeds), len(self._splits), self._fixed_degree
        self._seeds |= placed(self._orbits.breaks(weight))
        degrees = (polynomial_degree(piece.formula) for piece in weight.pieces)
        self._exact_degree = max(self._exact_degree, *degrees)
        if self._fixed_degree is None and not is_pushed:
            for piece in weight.pieces:
                found = tame_splits(piece)
                splits = found if isinstance(found, list) else ()
                self._splits |= placed(self._orbits.exact(number(split)) for split in splits)
        if before != (len(self._seeds), len(self._splits), self._fixed_degree):
            self._collocation = None

    @property
    def _fixed_degree(self) -> int | None:
        if self._degree is None and self._exact_degree <= _MAX_EXACT_DEGREE:
            return int(self._exact_degree)
        return self._degree

    def _resolve(self, task: Task) -> tuple[Mesh, list[Balls], list[Spectrum]]:
        is_inherited = self._collocation is not None
        mesh, before = self.mesh or self._planned(task), math.inf
        for remaining in reversed(range(_MAX_ROUNDS)):
            series = task(self._collocation_on(mesh), self._bits + 1)
            spare = [self.thrift.spared(segment.half) for segment in mesh.segments]
            pairs = list(zip(series, spare, strict=True))
            largest = max(log_size(entry) - bits for part, bits in pairs for entry in part[:2])
            self._scale = max(self._scale, largest) if largest < math.inf else self._scale
            spectra = [Spectrum.of(part, self._scale - self._goal + bits) for part, bits in pairs]
            if self._fixed_degree is not None:
                break
            worst = max(spectrum.excess for spectrum in spectra)
            if self._spikes:
                excesses = [spectrum.excess for spectrum in spectra]
                worst = float(np.logaddexp2.reduce(excesses)) - math.log2(len(spectra))
            # The jumps left off the ends of the orbits leave a floor that no degree lowers.
            if worst <= 4 or before - 1 < worst <= 16 or largest == math.inf or not remaining:
                break
            if is_inherited and self._pilot is not None and worst > self._bits / 4:
                mesh = self._planned(task)
            else:
                mesh = self._refined(mesh, spectra)
            is_inherited, before = False, worst
        return mesh, series, spectra

    def _collocation_on(self, mesh: Mesh) -> Collocation:
        if self._collocation is None or self._collocation.mesh is not mesh:
            self._collocation = Collocation(self._orbits, mesh, self._bits)
        return self._collocation

    def _planned(self, task: Task) -> Mesh:
        degree, pilot = self._fixed_degree, None
        if degree is None and self._pilot is not None:
            with ctx.workprec(min(PILOT_BITS + GUARD_BITS, ctx.prec)):
                pilot = self._pilot._resolve(task)
            self._splits |= self._pilot._splits
        breaks = Breaks(self._orbits, self._bits + 2)
        for tail in self._orbits.tails:
            breaks.add(self._orbits.exact(tail.pole))
        breaks.add_orbits(self._seeds, self._orbit)
        self._goal = min(self._bits, breaks.resolved + 4)
        for split in self._splits:
            breaks.add(split)
        if self._spikes:
            return self._graded(breaks)
        parts = segments(breaks.points)
        if degree is not None:
            counts = (degree + 1,) * len(parts)
        elif pilot is not None:
            counts = extrapolated_counts(parts, self._bits, pilot[0], pilot[2])
        else:
            counts = first_counts(parts, self._bits)
        return Mesh(tuple(breaks.points), counts)

    def _graded(self, breaks: Breaks) -> Mesh:
        for spike in self._spikes:
            breaks.add(spike.point)
        spread = math.log2(len(breaks.points) + expected_pieces(self._spikes, self._goal))
        self.thrift = Thrift(spread, self._bits - self.sup_bits if self.sup_bits else math.inf)
        goal = self._goal + spread - _SPIKE_BITS
        grading = Grading(self._orbits, self._spikes, goal, self.sup_bits)
        points, needed = grading.mesh(breaks.points)
        counts = map(max, needed, first_counts(segments(points), self._bits, self.thrift))
        return Mesh(
            tuple(points),
            tuple(counts) if self._degree is None else (self._degree + 1,) * len(needed),
        )

    def _refined(self, mesh: Mesh, spectra: Sequence[Spectrum]) -> Mesh:
        """Raise degrees where that will do. Halve only the worst pieces: they disturb the rest."""
        worst = max(spectrum.excess for spectrum in spectra)
        most = most_coefficients(self._bits)
        breaks, counts = [mesh.breaks[0]], []
        for index, spectrum in enumerate(spectra):
            count, segment = mesh.counts[index], mesh.segments[index]
            if spectrum.excess > 0 and spectrum.needed() <= most:
                count = spectrum.needed()
            elif spectrum.excess > max(worst - 12, 4):
                if 2 * count <= most:
                    count *= 2
                elif segment.half > arb(2) ** -min(self._bits, ctx.prec // 2):
                    breaks.append(self._orbits.exact(number(halfway(segment))))
                    counts.append(count)
                    self._splits[breaks[-1]] = None
            breaks.append(mesh.breaks[index + 1])
            counts.append(count)
        return Mesh(tuple(breaks), tuple(counts))
