"""The ways a run can end without an enclosure."""

from __future__ import annotations

from typing import Any


class DyncertError(Exception):
    """Base of every refusal. `kind` is its name in JSON output."""

    kind = "error"


class InputError(DyncertError, ValueError):
    """The problem is malformed or beyond a stated limit."""

    kind = "input"


class HypothesisError(DyncertError):
    """A hypothesis of the theorem is false (`disproved`) or could not be proved."""

    kind = "hypothesis"

    def __init__(self, hypothesis: str, detail: str, advice: str, disproved: bool = False) -> None:
        verdict = "is false" if disproved else "was not proved"
        super().__init__(f'Hypothesis "{hypothesis}" {verdict}: {detail}. {advice}')
        self.hypothesis = hypothesis
        self.detail = detail
        self.advice = advice
        self.disproved = disproved

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.hypothesis, self.detail, self.advice, self.disproved)


class LimitError(DyncertError):
    """The time or memory limit came before the first enclosure."""

    kind = "limit"
