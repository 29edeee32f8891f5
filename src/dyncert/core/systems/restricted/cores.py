"""An invariant interval that almost every orbit enters (docs/proofs/covering.md)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key

import attrs

from dyncert.core.formulas.calculus import compose
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.points import ordered, precedes, simplest
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.pieces import Branch

_ROUNDS = 4


def invariant_core(partition: Partition) -> Domain | None:
    """J = [a, b] ⊂ I, with T(J) ⊂ J, that all but countably many orbits enter; or None.

    J holds every inner branch end, so L = [0, a) and R = (b, 1] lie in one branch each. These
    expand, and T does not take both L into R and R into L.
    """
    branches = partition.branches
    first, last = branches[0], branches[-1]
    if len(branches) < 2 or min(first.slope, last.slope) <= 1:
        return None
    inner = [first.right, last.left]
    inner += [branch.end for branch in branches[:-1]] + [branch.start for branch in branches[1:]]
    core = _hull(inner)
    for _ in range(_ROUNDS):
        left = simplest(compose(first.formula, core.left))
        right = simplest(compose(last.formula, core.right))
        if (wider := _hull([*core, left, right])) == core:
            is_one_way = precedes(first.start, core.right) or precedes(core.left, last.end)
            return core if is_one_way and ordered(*core) < 0 else None
        core = wider
    return None


def _hull(points: Sequence[Expression]) -> Domain:
    """Among equal points the earliest is kept."""
    return Domain(min(points, key=cmp_to_key(ordered)), max(points, key=cmp_to_key(ordered)))


@attrs.frozen
class _Clipped:
    domain: Domain
    pieces: tuple[Branch, ...]

    def branches(self) -> tuple[Branch, ...]:
        return self.pieces


def restricted(partition: Partition, core: Domain) -> Partition:
    """The map on its core, rescaled to [0, 1]."""
    ends = [core.left, *(branch.right for branch in partition.branches[:-1]), core.right]
    pieces = tuple(
        Branch(left, right, branch.formula)
        for left, right, branch in zip(ends, ends[1:], partition.branches, strict=False)
        if ordered(left, right) < 0
    )
    domain = Domain(*(simplest(partition.domain.from_unit(end)) for end in core))
    return attrs.evolve(Partition.of(_Clipped(core, pieces)), domain=domain)
