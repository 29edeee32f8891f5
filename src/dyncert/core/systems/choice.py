"""The one place that decides which kind of system answers a question about a map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from importlib import import_module
from typing import Any, cast

import attrs

from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.expression import ONE, ZERO
from dyncert.core.piecewise.partition import NO_CRITICAL_POINT
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import QUANTITIES
from dyncert.core.systems.system import System

#: The tools that have a system of their own, beside that of the map's invariant measure.
_SPECIALISTS = {
    "entropy": "weighted",
    "pressure": "weighted",
    "response": "response",
    "resonances": "spectral",
}


def kind(folder: str) -> Any:
    """The module `system` of a folder. It is loaded when needed, to keep start-up short."""
    return import_module(f"dyncert.core.systems.{folder}.system")


@attrs.frozen(slots=False, eq=False)
class Systems:
    """The systems of one map, each made when it is first needed. Only the map's part of the
    statement is read, so they serve every question about that map.
    """

    statement: Statement
    #: Builds the operator, if the map's class has its own way.
    own_operator: Callable[[], TransferOperator] | None = None

    _specialists: dict[str, System] = attrs.field(factory=dict, init=False)

    @cached_property
    def own(self) -> System:
        """The kind of system that the map is."""
        if self.statement.noise is not None:
            found = kind("noisy").system(self.statement)
        elif self.statement.is_open:
            found = kind("weighted").system(self.statement)
        elif self.own_operator is not None:
            found = _declared(self.own_operator())
        else:
            found = self._recognised()
        return cast(System, found)

    def _recognised(self) -> Any:
        try:
            operator = ExpandingOperator.of(self.statement)
        except HypothesisError as refusal:
            if refusal.hypothesis != NO_CRITICAL_POINT:
                raise
            return kind("critical").system(self.statement, refusal)
        if operator.partition.tails:
            return _declared(operator)
        branches = operator.partition.branches
        # A cheap test comes first, so that the usual map loads neither folder.
        is_gentle = any(branch.slope <= 1 for branch in branches)
        is_onto = any(branch.low is ZERO for branch in branches) and any(
            branch.high is ONE for branch in branches
        )
        return (
            (is_gentle and kind("induced").recognised(operator))
            or (not is_onto and kind("restricted").recognised(operator))
            or _declared(operator)
        )

    def answering(self, quantities: Sequence[str]) -> dict[System, list[str]]:
        """The quantities that each system is to enclose. One that is not offered is refused."""
        shares: dict[System, list[str]] = {}
        for name in quantities:
            shares.setdefault(self._offering(name), []).append(name)
        return shares

    def _offering(self, name: str) -> System:
        tool, statement = QUANTITIES[name].tool, self.statement
        is_plain = statement.noise is None and not statement.is_open
        # Entropy needs only monotone branches, so it is offered where nothing else is.
        if not (is_plain and tool == "entropy") and tool not in self.own.tools:
            offered = [
                other.name
                for other in QUANTITIES.values()
                if other.may_be_asked and other.tool in self.own.tools
            ]
            advice = " It needs --hole." * (is_plain and tool == "escape")
            raise InputError(
                f"The quantity {name} is not offered for {self.own.noun}.{advice} "
                f"Choose from: {', '.join(offered)}."
            )
        folder = _SPECIALISTS.get(tool) if is_plain else None
        if folder is not None and folder not in self._specialists:
            self._specialists[folder] = kind(folder).system(statement)
        return self.own if folder is None else self._specialists[folder]


def _declared(operator: TransferOperator) -> Any:
    if isinstance(operator, ExpandingOperator):
        return kind("expanding").ExpandingSystem(operator)
    if isinstance(operator, kind("induced").InducedOperator):
        return kind("induced").InducedSystem(operator)
    raise InputError("transfer_operator() must return an ExpandingOperator.")
