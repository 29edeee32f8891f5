"""The sentences of the theorem about weighted operators. Each quantity defines itself."""

from __future__ import annotations

from flint import arb

from dyncert.core.arithmetic.decimals import decimal, decimal_above
from dyncert.core.formulas.latex_text import grouped
from dyncert.core.formulas.typesetting import inline
from dyncert.core.problem.hypotheses import Hypotheses, Words
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.rate import exact_words
from dyncert.core.systems.weighted.expansion import Expansion

_FROM_LEBESGUE = {"cumulant", "rate", "escape_rate"}
_POSITIVITY = (
    "The interval is cut into pieces, and these are grouped by which can reach which.\n"
    "On each group, a positive piecewise polynomial $f$ satisfies\n"
    "$\\lambda^- f \\le Lf \\le \\lambda^+ f$,\n"
    "for the weighted transfer operator $L$ within the group.\n"
    "This bounds the growth of $L^n 1$."
)
_COUNTING = (
    "For the entropy, $L$ counts preimages under the branches that are not constant, within a\n"
    "group of pieces that reach one another. On each such group, if there is any, a positive step\n"
    "function has $Lf \\le \\lambda^+ f$. If $\\lambda^- > 1$, then on some group a nonzero step\n"
    "function $g \\ge 0$ has $Lg \\ge \\lambda^- g$. So the entropy lies between\n"
    "$\\log\\max(\\lambda^-, 1)$ and $\\log\\max(\\lambda^+, 1)$."
)
_TRIMMED = (
    "All points near a critical point escape within a bounded number of steps. So we may add\n"
    "them to the hole, which changes none of the quantities, and do so."
)
_MARKOV = (
    "The branches, cut at the breaks of $\\psi$, have an irreducible Markov partition.\n"
    "So $\\Lambda$ is a limit and is analytic, by Ruelle's theorem,\n"
    'and the G\\"artner--Ellis theorem applies.'
)
_REFERENCES = (
    "W. Parry and M. Pollicott, Zeta functions and the periodic orbit structure of hyperbolic "
    "dynamics, Ast\\'erisque 187--188 (1990).",
    "A. Dembo and O. Zeitouni, Large deviations techniques and applications, 2nd ed., "
    "Springer (1998).",
)


def hypotheses(
    statement: Statement,
    question: Question,
    expansion: Expansion | None,
    is_exact: bool,
    is_trimmed: bool,
) -> Hypotheses:
    """`is_exact` says that the rate function is that of a large deviation principle."""
    summary, argument = ["finitely many monotone branches"], list[str]()
    facts: dict[str, str] = {}
    if expansion is not None:
        steps, bound = expansion.steps, decimal(decimal_above(arb(expansion.contraction)))
        scope = f"On $X_{{{steps}}}$" if statement.is_open else "On $I$"
        summary = [f"expanding: 1/|(T^m)′| ≤ {bound} for m = {steps}"]
        if statement.is_open:
            summary[0] += ", on the points that survive m steps"
        if is_trimmed:
            summary[0] += ", once critical points that escape are cut out"
            scope = f"On the set $X_{{{steps}}}$ of that larger hole"
        claim = (
            f"{scope}, $1/|(T^{{{steps}}})'| \\le {grouped(bound)}$ but at finitely many points."
        )
        argument += [*[_TRIMMED] * is_trimmed, claim, _POSITIVITY]
    if "entropy" in question.quantities:
        argument.append(_COUNTING)
    if _FROM_LEBESGUE & set(question.quantities):
        facts["start"] = "Lebesgue"
        summary.append("orbits start from Lebesgue measure")
    if "rate" in question.quantities:
        facts["deviations"] = "exact rate" if is_exact else "upper bound"
        summary.append(
            "deviations are exactly as rare as the rate says"
            if is_exact
            else "deviations are at least as rare as the rate says, and may be rarer"
        )
    words = Words(
        tuple(summary),
        _survivors(statement),
        (*argument, *[_MARKOV] * is_exact),
        {"rate": exact_words(statement, question.options["level"])} if is_exact else {},
        _REFERENCES * is_exact,
    )
    return Hypotheses(facts=facts, words=words)


def _survivors(statement: Statement) -> tuple[str, ...]:
    if not statement.is_open:
        return ()
    holes = "$\\allowbreak${}\\cup ".join(f"({inline(a)}, {inline(b)})" for a, b in statement.holes)
    kept = "I\\setminus H" if holes else "I"
    return (
        *([f"Let the hole be $H = {holes}$."] if holes else []),
        f"Let $X_n$ be the set of the points $x$ such that $T^k x\\in {kept}$ for $0\\le k<n$,\n"
        "and $T^n x\\in I$.",
    )
