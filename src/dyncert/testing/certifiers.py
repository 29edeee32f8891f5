"""The promises of a `DecayCertifier`, against transfer operators that are applied exactly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice, pairwise

import attrs
import numpy as np
from flint import arb, fmpq

from dyncert.core.decay.covers import Cover
from dyncert.core.decay.inequalities import Inequality
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.expression import Expression
from dyncert.core.interfaces.certifiers import CoverCertifier, DecayCertifier, proved_decay
from dyncert.core.piecewise.partition import Partition
from dyncert.testing import samples
from dyncert.testing.check import Check, ConformanceError, NotApplicable, staged

_LINEAR = (samples.DOUBLING, samples.SKEW_TENT, samples.LEAKY_HALVES, "5*x/2 mod 1")
_NONLINEAR = (samples.LANFORD, "2*x + 0.9*x*(1-x) mod 1")
_EXACT_STEPS = 64
_FLOAT_STEPS = 12
_UNMIXED = (samples.SWAPPED_HALVES, samples.INVARIANT_HALVES)
_COVERED_CELLS = 16

#: The step function Σ jumps[p]·1_[p, 1].
_Jumps = dict[fmpq, fmpq]

#: Each interval J gives the test function f = 1_J − |J|.
_INTERVALS = [
    (start, start + length)
    for length in (fmpq(1, 2**k) for k in (1, 3, 6, 10, 16))
    for start in (fmpq(0), fmpq(1, 3), 1 - length)
]


@attrs.frozen(slots=False, eq=False)
class _Trial:
    certifier: DecayCertifier

    @cached_property
    def claims(self) -> dict[str, list[Inequality]]:
        """The inequalities for each map that the certifier does not refuse."""
        claims, refusals = {}, []
        for name in (*_LINEAR, *_NONLINEAR):
            try:
                claims[name] = list(self.certifier.certify(samples.operator(name)))
            except HypothesisError as refusal:
                refusals.append(refusal)
        if not claims and not isinstance(self.certifier, CoverCertifier):
            raise ConformanceError(f"Every map is refused, even {_LINEAR[0]}: {refusals[0]}")
        return claims


def certifier_checks(subject: str, certifier: DecayCertifier) -> list[Check]:
    return staged(
        subject,
        _Trial(certifier),
        [returns_inequalities],
        [
            decay_is_not_overstated,
            *[cover_is_not_overstated] * isinstance(certifier, CoverCertifier),
        ],
        [refuses_maps_that_do_not_mix, proves_some_decay],
    )


def returns_inequalities(trial: _Trial) -> None:
    """certify() returns Inequality objects, or refuses with HypothesisError."""
    for name, claims in trial.claims.items():
        for claim in claims:
            if not isinstance(claim, Inequality):
                raise ConformanceError(f"For {name} it returned a {type(claim).__name__}.")


def decay_is_not_overstated(trial: _Trial) -> None:
    """Each ‖Pⁿf‖₁ ≤ variation·Vf + norm·‖f‖₁ holds for step functions of zero mean."""
    tested = False
    for name, claims in trial.claims.items():
        partition = samples.operator(name).partition
        most = _EXACT_STEPS if name in _LINEAR else _FLOAT_STEPS
        within_reach = [claim for claim in claims if claim.steps <= most]
        steps = max((claim.steps for claim in within_reach), default=0)
        tested |= steps > 0
        follow = _exact_norms if name in _LINEAR else _cylinder_norms
        for (left, right), norms in zip(_INTERVALS, follow(partition, steps), strict=True):
            variation, norm = (left > 0) + (right < 1), 2 * (right - left) * (1 - right + left)
            for claim in within_reach:
                claimed = claim.variation * variation + claim.norm * norm
                if norms[claim.steps - 1] > claimed:
                    raise ConformanceError(
                        f"For {name} and f the indicator of [{left}, {right}] less its mean, "
                        f"‖P^{claim.steps} f‖₁ ≤ {float(claimed):.6g} is claimed; "
                        f"found {float(norms[claim.steps - 1]):.6g}."
                    )
    if not tested:
        raise NotApplicable(f"No inequality has at most {_EXACT_STEPS} steps.")


def cover_is_not_overstated(trial: _Trial) -> None:
    """The images of a cover's cells, by its power or its average, have its mass in common."""
    assert isinstance(trial.certifier, CoverCertifier)
    tested = False
    for name in (*_LINEAR, *_UNMIXED):
        try:
            cover = trial.certifier.cover(samples.operator(name))
        except HypothesisError:
            continue
        if not isinstance(cover, Cover):
            raise ConformanceError(f"For {name} cover() returned a {type(cover).__name__}.")
        if cover.steps <= _EXACT_STEPS or name in _UNMIXED:
            tested, common = True, _common_mass(samples.operator(name).partition, cover)
            if cover.mass > common:
                raise ConformanceError(
                    f"For {name}, {cover.cells} cells and {cover.steps} steps, a common mass of "
                    f"{float(cover.mass):.6g} is claimed; found at most {float(common):.6g}."
                )
    if not tested:
        raise NotApplicable(f"No cover has at most {_EXACT_STEPS} steps.")


def refuses_maps_that_do_not_mix(trial: _Trial) -> None:
    """No decay is claimed for a map whose halves stay apart."""
    for name in reversed(_UNMIXED):
        try:
            claims = trial.certifier.certify(samples.operator(name))
        except HypothesisError:
            continue
        # f = ±1 on the two halves has Vf = 2 and ‖Pⁿf‖₁ = 1 for all n.
        for claim in claims:
            if (claimed := 2 * claim.variation + claim.norm) < 1:
                raise ConformanceError(
                    f"For {name} and f = ±1 on the halves, ‖P^{claim.steps} f‖₁ ≤ "
                    f"{float(claimed):.6g} is claimed; it is 1."
                )


def proves_some_decay(trial: _Trial) -> None:
    """For at least one mixing map, a claim contracts together with Lasota–Yorke."""
    names = trial.claims or _LINEAR
    for name in names:
        try:
            proved_decay(trial.certifier, samples.operator(name))
        except HypothesisError:
            continue
        return
    raise ConformanceError(f"None contracts for any of: {'; '.join(names)}.")


def _rational(point: Expression) -> fmpq:
    return fmpq(point.value.numerator, point.value.denominator)


def _exact_norms(partition: Partition, steps: int) -> Iterator[list[arb]]:
    """For each test function, ‖Pⁿf‖₁ for n = 1, …, steps. The map is piecewise linear."""
    for left, right in _INTERVALS:
        jumps = _added([{fmpq(0): left - right}, {left: fmpq(1), right: fmpq(-1)}])
        images = islice(_pushed(partition, jumps), steps)
        yield [arb(sum(abs(level) * width for width, (level,) in _levels([f]))) for f in images]


def _common_mass(partition: Partition, cover: Cover) -> fmpq:
    """∫ min M(1_J/|J|) over some of the cells J, which no cover's mass can exceed."""
    cells, images = cover.cells, []
    first = 0 if cover.averaged else cover.steps - 1
    for index in {(cells - 1) * k // (_COVERED_CELLS - 1) for k in range(_COVERED_CELLS)}:
        height = fmpq(cells, cover.steps - first)
        jumps = {fmpq(index, cells): height, fmpq(index + 1, cells): -height}
        images.append(_added(islice(_pushed(partition, jumps), first, cover.steps)))
    return sum((min(levels) * width for width, levels in _levels(images)), fmpq(0))


def _added(functions: Iterable[_Jumps]) -> _Jumps:
    total: _Jumps = defaultdict(fmpq, {fmpq(1): fmpq(0)})
    for jumps in functions:
        for point, jump in jumps.items():
            total[point] += jump
    return total


def _levels(functions: list[_Jumps]) -> Iterator[tuple[fmpq, list[fmpq]]]:
    """The length of each interval between their jumps, and their values on it."""
    levels = [fmpq(0)] * len(functions)
    for point, after in pairwise(sorted({point for jumps in functions for point in jumps})):
        levels = [level + f.get(point, 0) for level, f in zip(levels, functions, strict=True)]
        yield after - point, levels


def _pushed(partition: Partition, jumps: _Jumps) -> Iterator[_Jumps]:
    """Pⁿf for n = 1, 2, …."""
    branches = [
        [_rational(end) for end in (branch.left, branch.right, branch.start, branch.end)]
        for branch in partition.branches
    ]
    while True:
        image = _added([])
        for left, right, start, end in branches:
            slope = (end - start) / (right - left)
            for point, jump in jumps.items():
                if point < right:
                    image[start + slope * max(point - left, fmpq(0))] += jump / slope
                    image[end] -= jump / slope
        jumps = image
        yield image


def _cylinder_norms(partition: Partition, steps: int) -> Iterator[list[arb]]:
    """Lower bounds Σ_i |∫ f over T⁻ⁿ(cell i)| on ‖Pⁿf‖₁, in floats. The branches increase."""
    grids = [np.linspace(0, 1, 9)[None, :]]
    for _ in range(steps):
        inverses = (branch.approximate_inverse(grids[-1]) for branch in partition.branches)
        grids.append(np.concatenate(list(inverses)))
    for ends in _INTERVALS:
        left, right = map(float, ends)
        primitives = (np.clip(grid, left, right) - (right - left) * grid for grid in grids[1:])
        yield [arb(float(np.abs(np.diff(part).sum(axis=0)).sum()), 1e-10) for part in primitives]
