"""What was proved about a system, and the words that say so."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import attrs

from dyncert.core.arithmetic.decimals import decimal
from dyncert.core.problem.frozen import FrozenMap, frozen

_Item = TypeVar("_Item")


@attrs.frozen
class Words:
    """How a kind of system says what it proved. All but `summary` is LaTeX."""

    #: Lines for the table's row "Proved".
    summary: tuple[str, ...] = ()
    #: Sentences of the theorem, after T is defined. They define all that the claims name, as μ.
    setting: tuple[str, ...] = ()
    #: Sentences of its proof.
    argument: tuple[str, ...] = ()
    #: By quantity, the words that lead to its enclosure, where the quantity's own would be untrue.
    claims: Mapping[str, str] = attrs.field(default=FrozenMap({}), converter=frozen)
    #: The published theorems on which the sentences rest, as entries of a bibliography.
    references: tuple[str, ...] = ()


@attrs.frozen
class Hypotheses:
    """What was proved of P, on the interval rescaled to [0, 1]. What has no meaning is None.

    V(P^iterate f) ≤ alpha·Vf + B·‖f‖₁, and every `steps` steps (Vf, ‖f‖₁) contracts, for ∫f = 0,
    by a matrix of spectral radius ≤ rho.
    """

    iterate: int | None = None
    alpha: Fraction | None = None
    B: Fraction | None = None
    steps: int | None = None
    rho: Fraction | None = None
    #: "mixing", "ergodic", "attracting cycle" or None.
    proved: str | None = None
    #: Further claims, such as a period or a start. `verify` requires a new proof to give the same,
    #: so no bound belongs here.
    facts: Mapping[str, str | int] = attrs.field(default=FrozenMap({}), converter=frozen)
    words: Words = attrs.field(default=Words(), repr=False)

    @staticmethod
    def joined(parts: Sequence[Hypotheses]) -> Hypotheses:
        """Those of several proofs about one problem. The constants are the first one's."""
        said = [part.words for part in parts]
        words = Words(
            _once(each.summary for each in said),
            _once(each.setting for each in said),
            _once(each.argument for each in said),
            {name: claim for each in said for name, claim in each.claims.items()},
            _once(each.references for each in said),
        )
        proved = next((part.proved for part in parts if part.proved), None)
        facts = {name: fact for part in parts for name, fact in part.facts.items()}
        return attrs.evolve(parts[0], proved=proved, facts=facts, words=words)

    def to_json(self) -> dict[str, Any]:
        alpha, bound, rho = (
            None if constant is None else decimal(constant)
            for constant in (self.alpha, self.B, self.rho)
        )
        constants = {"m": self.iterate, "alpha": alpha, "B": bound, "n": self.steps, "rho": rho}
        return {**constants, "proved": self.proved, **self.facts}


def _once(groups: Iterable[Iterable[_Item]]) -> tuple[_Item, ...]:
    return tuple(dict.fromkeys(item for group in groups for item in group))
