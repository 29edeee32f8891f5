"""The search for an iterate, and for collars, that make Lasota–Yorke contract.

Every choice made here is checked by a `Ledger`.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from dyncert.core.decay.collars import Collars, Ledgers, open_ends
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.decay.iterates import Iterate
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.expression import ONE, Expression
from dyncert.core.formulas.points import compare, precedes
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.ends import limit
from dyncert.core.piecewise.partition import Partition

EXPANDING = "an iterate of T is expanding"
MAX_ITERATE = 100
_MAX_BOXES = 1 << 19
_CHEAP_BOXES = 1 << 15
_SMALL_ALPHA = 0.3
_FAIR_ALPHA = 0.75
_FAIR_BOUND = 12
#: From this digit on, a tail adds little to α and B.
_TAIL_DIGIT = 8
_COLLAR_CAPS = (math.inf, 64.0, 16.0, 8.0, 4.0, 2.0, 1.0)
_NEUTRAL_ADVICE = (
    "A neutral fixed point is treated only at an end of the interval, where the branch is exactly "
    "x + a·x^(1+γ) with 0 < γ < 1 (or its mirror image), and every branch is onto."
)


def sharp_choice(partition: Partition, ledgers: Ledgers) -> list[Inequality]:
    """Few listed branches leave room for a high iterate, and many make a tail add little."""
    listed = partition.unrolled(_TAIL_DIGIT)
    if listed is not partition:
        with suppress(HypothesisError):
            found = _search(listed, ledgers, _TAIL_DIGIT)
            if LasotaYorke(found).principal.variation <= _FAIR_ALPHA:
                return found
    return _search(partition, ledgers, 0)


def _search(partition: Partition, ledgers: Ledgers, digit: int) -> list[Inequality]:
    """Inequalities for T, T², …, until α is small or the iterates grow too large."""
    _refuse_evident_failures(partition)
    cells = 64 if len(partition.listed) <= 64 else 16
    iterates, found = ledgers.open(cells, digit), list[Inequality]()
    alpha, known = math.inf, None
    for steps in range(1, MAX_ITERATE + 1):
        checkpoint(f"Lasota–Yorke inequality, iterate {steps}")
        if not iterates.advance(_MAX_BOXES if alpha > 0.9 else _CHEAP_BOXES, known):
            break
        collars = (_collars(iterates.current, cap) for cap in _COLLAR_CAPS)
        new = _efficient([iterates.prove(choice) for choice in collars])
        if not new:
            break
        found += new
        known = min(new, key=lambda item: float(item.norm + 4 * item.variation))
        if any(item.variation < 1 for item in found):
            principal = LasotaYorke(found).principal
            alpha = float(principal.variation)
            if alpha <= _SMALL_ALPHA or (
                principal.steps < steps and new[0].variation <= _SMALL_ALPHA
            ):
                break
    if alpha >= 1:
        raise _not_expanding(partition, iterates.current, max((i.steps for i in found), default=1))
    return found


def quick_choice(partition: Partition, ledgers: Ledgers) -> list[Inequality] | None:
    """An inequality for T itself, from one box a branch, if that is good enough.

    Errors that fall geometrically gain little from a sharper one.
    """
    branches = partition.listed
    if partition.tails or any(b.slope * _FAIR_ALPHA < 1 or b.singular_ends for b in branches):
        return None
    try:
        iterates = ledgers.open(1, refines=False)
    except HypothesisError:
        return None
    iterates.advance(_MAX_BOXES)
    found = iterates.prove(_collars(iterates.current, math.inf))
    if found is None or not found.variation <= _FAIR_ALPHA:
        return None
    is_small = found.norm <= _FAIR_BOUND * (1 - found.variation)
    return [found] if is_small else None


def _efficient(options: list[Inequality | None]) -> list[Inequality]:
    """The inequalities that no other beats in both coefficients."""
    kept: list[Inequality] = []
    proved = (option for option in options if option is not None)
    for option in sorted(proved, key=lambda item: (float(item.variation), float(item.norm))):
        if not kept or option.norm < kept[-1].norm:
            kept.append(option)
    return kept


def _collars(iterate: Iterate, cap: float) -> Collars:
    """Give each open end its share of its branch, widened until g_e/|J_e| is at most `cap`."""
    ends, sides, weights = open_ends(iterate)
    position = (iterate.points.lower + iterate.points.upper) / 2
    bounds = np.flatnonzero(iterate.is_end)
    branch = np.searchsorted(bounds, ends - (sides < 0), "right") - 1
    start, stop = bounds[branch], bounds[branch + 1]
    shared = (iterate.opens_left[start] > 0) & (iterate.opens_right[stop - 1] > 0)
    middle = (start + stop) // 2
    first = np.where(sides > 0, ends, np.where(shared, middle, start))
    last = np.where(sides < 0, ends, np.where(shared, np.maximum(middle, start + 1), stop))

    # A collar that would leave I is moved back inside it.
    reach, here = np.clip(weights / cap, 1e-11, 1.0), position[ends]
    left = np.where(sides > 0, np.minimum(here, 1 - reach), here - reach)
    right = np.where(sides > 0, here + reach, np.maximum(here, reach))
    wide_first = np.where(left < here, np.searchsorted(position, left, "right") - 1, ends)
    wide_last = np.where(right > here, np.searchsorted(position, right), ends)
    wide_first, wide_last = np.maximum(wide_first, 0), np.minimum(wide_last, len(position) - 1)
    return Collars(np.minimum(first, wide_first), np.maximum(last, wide_last))


def _refuse_evident_failures(partition: Partition) -> None:
    """Name a map that expands nowhere, or a branch that ends in a fixed point of slope ≤ 1."""
    slopes = [derivative(branch.formula) for branch in partition.listed]
    if not partition.tails and all(
        slope.is_constant and precedes(abs(slope), ONE) for slope in slopes
    ):
        raise HypothesisError(
            EXPANDING,
            "|T′| ≤ 1 on the whole interval",
            "A rotation or a contraction is not chaotic, and has no diffusion coefficient.",
            disproved=True,
        )
    for branch, slope in zip(partition.listed, slopes, strict=True):
        for end, image in ((branch.left, branch.start), (branch.right, branch.end)):
            if not branch.increasing or branch.slope > 1 or compare(end, image) != 0:
                continue
            multiplier = limit(slope, end, 1 if end == branch.left else -1)
            if multiplier is None or nearest_float(multiplier) > 1 + 1e-9:
                continue
            order = compare(multiplier, ONE)
            is_two_sided = sum(_is_fixed(other, end) for other in partition.listed) > 1
            neutral = "is a two-sided neutral" if is_two_sided else "is a neutral"
            kind = "is an attracting" if order == -1 else neutral
            disproved = order in (-1, 0) and compare(branch.left, branch.right) == -1
            raise HypothesisError(
                EXPANDING,
                f"{partition.domain.place(nearest_float(end))} "
                f"{kind if disproved else 'seems to be a neutral'} fixed point",
                "Orbits that come near it stay there." if order == -1 else _NEUTRAL_ADVICE,
                disproved=disproved,
            )


def _is_fixed(branch: MonotoneBranch, point: Expression) -> bool:
    """Whether the point is an end of the branch that is fixed with slope 1."""
    return any(
        compare(end, point) == compare(image, point) == 0
        and limit(derivative(branch.formula), end, side) == ONE
        for end, image, side in ((branch.left, branch.start, 1), (branch.right, branch.end, -1))
    )


def _not_expanding(partition: Partition, iterate: Iterate, steps: int) -> HypothesisError:
    box = int(np.argmax(iterate.contraction))
    place = partition.domain.place(float(iterate.points.lower[box]))
    return HypothesisError(
        EXPANDING,
        f"no iterate up to T^{steps} gives a Lasota–Yorke inequality with α < 1; the least "
        f"expansion is near {place}",
        f"Look for a periodic orbit there that does not repel. {_NEUTRAL_ADVICE}",
    )
