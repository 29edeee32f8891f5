"""The clock and the progress line of the current run."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import attrs

from dyncert.core.errors import InputError, LimitError

#: Searches plan for these where a run has no lower limits.
USUAL_SECONDS = 600.0
USUAL_MEMORY = 4 * 2**30

_now = time.monotonic


@attrs.frozen
class Limits:
    """What a run may spend: seconds from its creation, and bytes."""

    seconds: float = math.inf
    memory: float = math.inf
    progress: Callable[[str], None] | None = None
    started: float = attrs.field(factory=lambda: _now())

    def __attrs_post_init__(self) -> None:
        if any(isinstance(limit, str) or not limit > 0 for limit in (self.seconds, self.memory)):
            raise InputError("--max-seconds and --max-memory must be positive numbers.")

    @property
    def elapsed(self) -> float:
        return _now() - self.started

    @property
    def remaining(self) -> float:
        return self.seconds - self.elapsed


_UNLIMITED = Limits()
_CURRENT: ContextVar[Limits] = ContextVar("limits", default=_UNLIMITED)


def current_limits() -> Limits:
    return _CURRENT.get()


@contextmanager
def within(limits: Limits) -> Iterator[None]:
    token = _CURRENT.set(limits)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def checkpoint(stage: str | None = None) -> None:
    """Name the stage now starting, and stop if time is up. Long loops call this often."""
    limits = _CURRENT.get()
    if limits.remaining < 0:
        raise LimitError(
            f"The limit of {limits.seconds:g} s ended the run before anything was proved. "
            "Raise --max-seconds."
        )
    if stage is not None and limits.progress is not None:
        limits.progress(stage)
