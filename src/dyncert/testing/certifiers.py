"""The promises of a `DecayCertifier`, against transfer operators that are applied exactly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise

import attrs
import numpy as np
from flint import arb, fmpq

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.inequalities import Inequality
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.expression import Expression
from dyncert.core.interfaces.certifiers import DecayCertifier
from dyncert.core.piecewise.partition import Partition
from dyncert.testing import samples
from dyncert.testing.check import Check, ConformanceError, NotApplicable, staged

_LINEAR = (samples.DOUBLING, samples.SKEW_TENT, samples.LEAKY_HALVES, "5*x/2 mod 1")
_NONLINEAR = (samples.LANFORD, "2*x + 0.9*x*(1-x) mod 1")
_EXACT_STEPS = 64
_FLOAT_STEPS = 12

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
        if not claims:
            raise ConformanceError(f"Every map is refused, even {_LINEAR[0]}: {refusals[0]}")
        return claims


def certifier_checks(subject: str, certifier: DecayCertifier) -> list[Check]:
    return staged(
        subject,
        _Trial(certifier),
        [returns_inequalities],
        [decay_is_not_overstated],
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


def refuses_maps_that_do_not_mix(trial: _Trial) -> None:
    """No decay is claimed for a map whose halves stay apart."""
    for name in (samples.INVARIANT_HALVES, samples.SWAPPED_HALVES):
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
    """For at least one mixing map, an inequality contracts together with Lasota–Yorke."""
    for name, claims in trial.claims.items():
        try:
            Decay.of(samples.operator(name).lasota_yorke, claims)
        except HypothesisError:
            continue
        return
    raise ConformanceError(f"None contracts for any of: {'; '.join(trial.claims)}.")


def _rational(point: Expression) -> fmpq:
    return fmpq(point.value.numerator, point.value.denominator)


def _exact_norms(partition: Partition, steps: int) -> Iterator[list[arb]]:
    """For each test function, ‖Pⁿf‖₁ for n = 1, …, steps. The map is piecewise linear."""
    branches = [
        [_rational(end) for end in (branch.left, branch.right, branch.start, branch.end)]
        for branch in partition.branches
    ]
    for left, right in _INTERVALS:
        jumps: dict[fmpq, fmpq] = defaultdict(fmpq, {fmpq(0): left - right})
        jumps[left] += 1
        jumps[right] -= 1
        yield [arb(norm) for norm in islice(_pushed(branches, jumps), steps)]


def _pushed(branches: list[list[fmpq]], jumps: dict[fmpq, fmpq]) -> Iterator[fmpq]:
    """‖Pⁿf‖₁ for n = 1, 2, …, where f = Σ jumps[p]·1_[p, 1]."""
    while True:
        image: dict[fmpq, fmpq] = defaultdict(fmpq, {fmpq(1): fmpq(0)})
        for left, right, start, end in branches:
            slope = (end - start) / (right - left)
            for point, jump in jumps.items():
                if point < right:
                    image[start if point <= left else start + slope * (point - left)] += (
                        jump / slope
                    )
                    image[end] -= jump / slope
        jumps, level, norm = image, fmpq(0), fmpq(0)
        for point, after in pairwise(sorted(jumps)):
            level += jumps[point]
            norm += abs(level) * (after - point)
        yield norm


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
