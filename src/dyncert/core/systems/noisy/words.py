"""What is said of a map with noise, in the table and in the theorem."""

from __future__ import annotations

import math
from collections.abc import Iterator

from flint import arb

from dyncert.core.arithmetic.balls import fraction, magnitude
from dyncert.core.formulas.typesetting import inline
from dyncert.core.problem.hypotheses import Hypotheses, Words
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.question import Question
from dyncert.core.systems.noisy.chain import Turns

_MARTINGALES = (
    "P. Billingsley, \\emph{The Lindeberg--L\\'evy theorem for martingales},\n"
    "Proc. Amer. Math. Soc. 12 (1961), 788--792."
)
_RENEWAL = (
    "S. P. Meyn and R. L. Tweedie, \\emph{Markov Chains and Stochastic Stability},\n"
    "Springer, 1993, Theorem 13.3.3."
)


def hypotheses(statement: Statement, question: Question, gamma: arb, mixes: bool) -> Hypotheses:
    """Γ bounds a mean time of regeneration. It is no rate of decay."""
    time, has_sums = (
        math.ceil(fraction(magnitude(gamma))),
        {"variance", "covariance"} & {*question.quantities},
    )
    proved = "mixing" if mixes else "ergodic"
    summary = (
        f"{proved}: the noisy chain has one stationary measure",
        f"mean time to regenerate: Γ ≤ {time} steps",
    )
    argument = [
        "From any start the chain regenerates after a mean time of at most\n"
        f"${time}$ steps. So $\\mu$ is unique, and Poisson's equation has bounded\n"
        "solutions for bounded data."
    ]
    if mixes:
        argument.append("The chain is aperiodic, so it converges (Meyn and Tweedie).")
    if has_sums:
        argument.append(
            "Up to a coboundary, each centred sum is one of stationary ergodic martingale\n"
            "differences, to which Billingsley's central limit theorem applies."
        )
    references = (*[_RENEWAL] * mixes, *[_MARTINGALES] * bool(has_sums))
    setting = tuple(_setting(statement, mixes))
    words = Words(summary, setting, tuple(argument), _claims(question), references)
    return Hypotheses(proved=proved, words=words)


def _setting(statement: Statement, mixes: bool) -> Iterator[str]:
    noise, domain = statement.noise, statement.domain
    assert noise is not None
    law = (
        "normal, with mean $0$ and standard deviation $s$"
        if noise.law == "gaussian"
        else "uniform on $[-s, s]$"
    )
    yield (
        f"Let $s = {inline(noise.size)}$, and let $\\xi_0, \\xi_1, \\dots$ be independent "
        f"and\n{law}."
    )
    length = inline(domain.length)
    if noise.boundary == "wrap":
        yield (
            f"Let $\\rho(y)$ be the point of $I \\setminus \\{{{inline(domain.right)}\\}}$ that "
            f"differs from $y$\nby a whole multiple of ${length}$."
        )
    else:
        yield (
            "Let $\\rho\\colon\\mathbf{R}\\to I$ be the identity on $I$, and unchanged by the\n"
            "reflection in either end of $I$."
        )
    yield (
        "Then the Markov chain $X_{k+1} = \\rho(T(X_k) + \\xi_k)$ has a unique stationary\n"
        "probability measure $d\\mu = h\\,dx$, whatever $T$ is at the ends of its pieces."
    )
    if mixes:
        yield "From any start, the law of $X_k$ tends to $\\mu$ in total variation."
    yield "Below, $X_0$ has the law $\\mu$ and is independent of the noise."


def _claims(question: Question) -> dict[str, str]:
    first, other = question.observable, question.second or question.observable
    second = r"\varphi" if question.second else r"\psi"

    def at(symbol: str, function: object, step: str) -> str:
        noise = f", \\xi_{step}" if isinstance(function, Turns) else ""
        return f"{symbol}(X_{step}{noise})"

    start, current = (at("\\psi", first, step) for step in "0k")
    later = at(second, other, "n")
    correlation = f"The correlation $C(n) = \\operatorname{{Cov}}({start}, {later})$ satisfies"
    claims = {
        "lyapunov": "The Lyapunov exponent $\\lambda = \\int\\log|T'|\\,d\\mu$ satisfies",
        "variance": f"The sums $n^{{-1/2}}\\sum_{{k<n}}({current} - \\mathbf{{E}}\\,{start})$\n"
        "converge in distribution to $N(0,\\sigma^2)$, where",
        "covariance": "The covariance $\\Sigma = \\lim n^{-1}\\operatorname{Cov}"
        f"(\\sum_{{k<n}}{current},\n\\sum_{{k<n}}{at(second, other, 'k')})$ satisfies",
        "correlation": correlation,
        "correlations": correlation,
    }
    if isinstance(first, Turns):
        claims["mean"] = f"The mean $\\int\\psi\\,d\\mu := \\mathbf{{E}}\\,{start}$ satisfies"
    if question.family is not None:
        name, mean = inline(question.family.parameter), f"\\mathbf{{E}}\\,{start}"
        claims["response"] = (
            f"For each ${name}$ near that value, define ${mean}$ as above, from the members of\n"
            f"the families at ${name}$ and the same noise. At that value this mean has a "
            f"derivative $D$ in ${name}$, and"
        )
    return claims
