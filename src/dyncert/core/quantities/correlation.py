"""The correlation of two observables at one lag, or at each of a range of lags."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.problem.documents import Node
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.quantity import Claim, Found, Parts, Quantity, enclosure_json
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics

MAX_LAG = 10_000


class Correlation(Quantity):
    name = "correlation"
    tool = "correlation"
    uses: ClassVar[tuple[str, ...]] = ("observable", "second", "lag")
    defaults: ClassVar = {"second": None}

    def bound(self, tools: Statistics, question: Question) -> Found:
        return {self.name: _at(tools, question, (question.lag,))[question.lag]}

    def words(self, statement: Statement) -> str:
        second = r"\varphi" if statement.second else r"\psi"
        return (
            f"The correlation\n$C(n) = \\int\\psi\\cdot({second}\\circ T^n)\\,d\\mu"
            f" - \\int\\psi\\,d\\mu\\int {second}\\,d\\mu$\nsatisfies"
        )

    def claims(self, statement: Statement, parts: Parts) -> Iterator[Claim]:
        yield Claim(f"C({statement.lag})", parts[self.name])


class Correlations(Correlation):
    name = "correlations"
    uses = ("observable", "second", "lags")

    def bound(self, tools: Statistics, question: Question) -> Found:
        found = _at(tools, question, question.options["lags"])
        return {f"{self.name}[{lag}]": estimate for lag, estimate in found.items()}

    def member(self, parts: Parts) -> dict[int, Enclosure]:
        return {int(key[len(self.name) + 1 : -1]): found for key, found in parts.items()}

    def claims(self, statement: Statement, parts: Parts) -> Iterator[Claim]:
        return (Claim(f"C({lag})", found) for lag, found in self.member(parts).items())

    def to_json(self, parts: Parts) -> Any:
        return [{"lag": lag, **enclosure_json(found)} for lag, found in self.member(parts).items()]

    def read(self, node: Node) -> dict[str, Enclosure]:
        found: dict[str, Enclosure] = {}
        for item in node.items(MAX_LAG + 1):
            enclosure, lag = item.enclosure("lag"), item.members()["lag"].of(int)
            if found.setdefault(f"{self.name}[{lag}]", enclosure) is not enclosure:
                node.refuse(f"has the lag {lag} twice")
        return found


def _at(tools: Statistics, question: Question, lags: tuple[int, ...]) -> dict[int, Estimate]:
    assert question.observable is not None
    return tools.correlations(question.observable, question.second or question.observable, lags)
