"""The one place that decides which kind of system answers a question about a map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from importlib import import_module
from typing import Any

import attrs

from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.errors import InputError
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import QUANTITIES
from dyncert.core.systems.system import System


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

    @cached_property
    def statistics(self) -> System:
        """The system of the invariant measure."""
        operator = (
            self.own_operator() if self.own_operator else ExpandingOperator.of(self.statement)
        )
        if isinstance(operator, ExpandingOperator):
            system: System = kind("expanding").ExpandingSystem(operator)
        elif isinstance(operator, kind("induced").InducedOperator):
            system = kind("induced").InducedSystem(operator)
        else:
            raise InputError("transfer_operator() must return an ExpandingOperator.")
        return system

    def answering(self, quantities: Sequence[str]) -> dict[System, list[str]]:
        """The quantities that each system is to enclose. One that none offers is refused."""
        shares: dict[System, list[str]] = {}
        for name in quantities:
            system = self.statistics
            if QUANTITIES[name].tool not in system.tools:
                offered = [
                    other.name
                    for other in QUANTITIES.values()
                    if other.may_be_asked and other.tool in system.tools
                ]
                raise InputError(
                    f"The {name} is not offered for {system.noun}. "
                    f"Choose from: {', '.join(offered)}."
                )
            shares.setdefault(system, []).append(name)
        return shares
