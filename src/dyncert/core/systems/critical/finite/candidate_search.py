"""Candidates by collocation: floats invert the matrix, and balls refine the solution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, arb_poly
from numpy.polynomial import chebyshev

from dyncert.core.arithmetic.balls import largest, total
from dyncert.core.arithmetic.cosines import series
from dyncert.core.arithmetic.interpolation import Balls, power_form
from dyncert.core.formulas.arrays import as_balls, midpoints
from dyncert.core.limits import checkpoint
from dyncert.core.systems.critical.finite.functions import PLAIN, Factor, Function
from dyncert.core.systems.critical.finite.transfer import Candidate, Pullback, pushed

_Key = tuple[int, Factor]
_MAX_CUTS = 4000


class Collocation:
    """Polynomials of as many coefficients as the pullbacks' grid has nodes."""

    def __init__(self, pullbacks: Sequence[Pullback]) -> None:
        self.pullbacks, self._count = pullbacks, pullbacks[0].grid.count
        self._plain = [(piece, PLAIN) for piece in sorted({p.branch.source for p in pullbacks})]
        nodes = 2 * pullbacks[0].grid.sides[0].values.astype(float) - 1
        self._to_series = np.linalg.inv(chebyshev.chebvander(nodes, self._count - 1))
        self._inverses: dict[tuple[_Key, ...], Any] = {}
        #: About the size of the last coefficients, which is all the accuracy that can be had.
        self.floor = arb(0)

    def density(self) -> Candidate:
        ones = np.full(self._count, arb(1), dtype=object)
        found, values = self._solved(self._plain, dict.fromkeys(self._plain, ones))
        self.floor = largest(term for each in values.values() for term in series(each)[-4:])
        return found

    def project(self, source: dict[int, Function]) -> Candidate:
        return {key: self._polynomial(values) for key, values in _flat(source).items()}

    def poisson(self, source: dict[int, Function]) -> Candidate:
        """u = source + Pu. P takes steps to steps, and logarithms to logarithms, plus the rest."""
        found: Candidate = {}
        pending = _flat(source)
        while cut := [key for key in pending if key[1].cuts]:
            heights = {key: pending.pop(key) for key in cut}
            steps = {
                key: self._polynomial(values)
                for key, values in heights.items()
                if not largest(values) < self.floor and len(found) < _MAX_CUTS
            }
            found |= steps
            pending = _added(pending, self.pushed(steps))
        if logs := [key for key in pending if key[1] != PLAIN]:
            singular, _ = self._solved(self._closed(logs), pending)
            found |= singular
            pending = _added(pending, self.pushed(singular))
        return found | self._solved(self._plain, pending)[0]

    def pushed(self, candidate: Candidate) -> dict[_Key, Balls]:
        pulled = [pullback.candidate(candidate) for pullback in self.pullbacks]
        return _flat(pushed(self.pullbacks, pulled))

    def _polynomial(self, values: Balls) -> arb_poly:
        terms = series(values)
        while len(terms) > 1 and abs(terms[-1].mid()) < self.floor / 64:
            terms.pop()
        return arb_poly([each.mid() for each in power_form([t.mid() for t in terms]).coeffs()])

    def _blocks(self, key: _Key) -> list[tuple[_Key, Balls, Pullback]]:
        return [
            (image, values, pullback)
            for pullback in self.pullbacks
            if pullback.branch.target == key[0]
            for image, values in _flat(pushed([pullback], [pullback.factor(key[1])])).items()
        ]

    def _closed(self, keys: list[_Key]) -> list[_Key]:
        for key in keys:
            images = dict.fromkeys(image for image, _, _ in self._blocks(key))
            keys += [image for image in images if image[1] != PLAIN and image not in keys]
        return keys

    def _inverse(self, keys: Sequence[_Key]) -> Any:
        """Of f ↦ f − Pf on the values of these terms; with ∫f added, if they are the plain ones."""
        if tuple(keys) not in self._inverses:
            count = self._count
            spans = {
                key: slice(index * count, (index + 1) * count) for index, key in enumerate(keys)
            }
            matrix = np.eye(len(keys) * count)
            for key in keys:
                checkpoint()
                for image, values, pullback in self._blocks(key):
                    if image in spans:
                        moved = chebyshev.chebvander(
                            2 * pullback.points.astype(float) - 1, count - 1
                        )
                        block = values.astype(float)[:, None] * (moved @ self._to_series)
                        matrix[spans[image], spans[key]] -= block
            if keys[0][1] == PLAIN:
                means = [0 if order % 2 else 1 / (1 - order * order) for order in range(count)]
                matrix += np.tile(means @ self._to_series, len(keys))
            self._inverses[tuple(keys)] = np.linalg.inv(np.nan_to_num(matrix))
        return self._inverses[tuple(keys)]

    def _solved(
        self, keys: Sequence[_Key], source: dict[_Key, Balls]
    ) -> tuple[Candidate, dict[_Key, Balls]]:
        zero = np.full(self._count, arb(0), dtype=object)
        values, before = dict.fromkeys(keys, zero), arb(math.inf)
        candidate: Candidate = {key: arb_poly() for key in keys}
        images: dict[_Key, Balls] = {}
        while True:
            mass = mass_of(candidate) if keys[0][1] == PLAIN else arb(0)
            defects = [source.get(k, zero) + images.get(k, zero) - values[k] - mass for k in keys]
            residual = midpoints(np.concatenate(defects))
            size = largest(residual)
            if not self.floor / 16 < size < before / 1000:
                return candidate, values
            steps = as_balls(self._inverse(keys) @ (residual / size).astype(float)) * size
            parts = np.split(steps, len(keys))
            values = {k: midpoints(values[k] + part) for k, part in zip(keys, parts, strict=True)}
            candidate = {key: self._polynomial(values[key]) for key in keys}
            images, before = self.pushed(candidate), size
            if keys[0][1] == PLAIN and self.floor == 0:
                # Refining beyond the last coefficients gains nothing.
                last = largest(term for key in keys for term in series(values[key])[-4:])
                before = before if before * 2.0**-36 > last else arb(0)


def mass_of(candidate: Candidate) -> arb:
    primitives = (powers.integral() for powers in candidate.values())
    return total(each(arb(1)) - each(arb(-1)) for each in primitives) / 2


def _flat(source: dict[int, Function]) -> dict[_Key, Balls]:
    return {
        (piece, factor): part.values
        for piece, function in source.items()
        for factor, part in function.items()
    }


def _added(first: dict[_Key, Balls], second: dict[_Key, Balls]) -> dict[_Key, Balls]:
    return first | {
        key: first[key] + each if key in first else each for key, each in second.items()
    }
