"""What every quantity says of itself. The table, JSON, theorem, `verify` and sweeps ask it."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, TypeAlias

from dyncert.core.arithmetic.budget import Bound, Estimate
from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.problem.documents import Node
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.question import Question

#: A quantity's one number goes by its name. Several go by keys such as name[2] or name.part.
Found: TypeAlias = Mapping[str, Estimate | Bound]
Parts: TypeAlias = Mapping[str, Enclosure]


class Claim(NamedTuple):
    """A symbol and its enclosure; or, with no enclosure, a whole formula. Both are LaTeX."""

    symbol: str
    enclosure: Enclosure | None = None


class Quantity(ABC):
    name: ClassVar[str]
    #: What it asks of a system. A kind of system offers the quantities whose tools it lists.
    tool: ClassVar[str]
    #: What it uses of "observable", "second", "log_slope" and the options of a run.
    uses: ClassVar[tuple[str, ...]] = ()
    #: The values of those options that need not be given.
    defaults: ClassVar[Mapping[str, Any]] = {}
    #: The quantities that come with it, since they cost nothing more.
    brings: ClassVar[tuple[str, ...]] = ()
    is_nonnegative: ClassVar[bool] = False
    #: False for one that a system gives unasked.
    may_be_asked: ClassVar[bool] = True
    #: False if a key may stand for another number in another proof, so that two cannot be combined.
    has_fixed_keys: ClassVar[bool] = True
    symbol: ClassVar[str]
    #: The sentence of the theorem that defines it, up to its enclosure.
    definition: ClassVar[str]

    @abstractmethod
    def bound(self, tools: Any, question: Question) -> Found:
        """Enclose it, with the tools that a system provides for one attempt."""

    def owns(self, key: str) -> bool:
        return re.split(r"[.\[]", key)[0] == self.name

    def words(self, statement: Statement) -> str:
        return self.definition

    def claims(self, statement: Statement, parts: Parts) -> Iterator[Claim]:
        yield Claim(self.symbol, parts[self.name])

    def rows(self, parts: Parts) -> Iterator[tuple[str, Enclosure | str]]:
        """Labels, each with an enclosure or with a claim in words."""
        yield from parts.items()

    def member(self, parts: Parts) -> Any:
        """What `result[name]` is."""
        return parts[self.name]

    def to_json(self, parts: Parts) -> Any:
        return enclosure_json(parts[self.name])

    def read(self, node: Node) -> dict[str, Enclosure]:
        """The inverse of `to_json`, but for the budgets."""
        return {self.name: node.enclosure()}


def budget_json(found: Enclosure) -> list[dict[str, str]]:
    return [{"source": row.source, "bound": scientific(row.bound)} for row in found.budget]


def enclosure_json(found: Enclosure) -> dict[str, Any]:
    lower, upper = found.decimals()
    return {"lower": lower, "upper": upper, "budget": budget_json(found)}
