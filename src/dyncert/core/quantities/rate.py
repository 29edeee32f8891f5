"""The rate function of large deviations, from Lebesgue measure."""

from __future__ import annotations

from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.typesetting import inline
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.quantity import Found, Quantity
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.weights import WeightedTools, cumulant_function, option, survivors


class Rate(Quantity):
    name = "rate"
    tool = "pressure"
    uses = ("observable", "level")
    is_nonnegative = True
    symbol = r"\mathcal{I}(a)"

    def bound(self, tools: WeightedTools, question: Question) -> Found:
        return {self.name: tools.rate(question.options["level"])}

    def words(self, statement: Statement) -> str:
        return _words(statement, option(statement, "level"), "\\le -\\mathcal{I}(a)$,")


def exact_words(statement: Statement, level: Expression) -> str:
    """For a system that proves the large deviation principle."""
    relation = "= -\\mathcal{I}(a)$,\nalso with $\\liminf$ in place of $\\limsup$,"
    return _words(statement, inline(level), relation)


def _words(statement: Statement, level: str, relation: str) -> str:
    return (
        f"{cumulant_function(statement)}\n"
        f"Let $a = {level}$ and $\\mathcal{{I}}(a) = \\sup_t\\,(ta - \\Lambda(t))$.\n"
        "Let $m_n(\\varepsilon)$ "
        f"be the Lebesgue measure of\n$\\{{x\\in {survivors(statement)} : "
        "|S_n\\psi(x)/n - a| < \\varepsilon\\}$. Then\n"
        "$\\lim_{\\varepsilon\\to0}\\limsup_n n^{-1}\\log m_n(\\varepsilon) "
        f"{relation} and"
    )
