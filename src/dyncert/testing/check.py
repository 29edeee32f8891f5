"""One promise of one plugin, and what became of testing it."""

from __future__ import annotations

import inspect
import traceback
import unittest
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal

import attrs

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.errors import DyncertError


class ConformanceError(AssertionError):
    """A plugin broke a promise. The message is the witness."""


class NotApplicable(Exception):
    """The promise cannot be tested on this plugin, for the reason given."""


@attrs.frozen
class Verdict:
    """`witness` shows how a check failed, or says why it was skipped."""

    status: Literal["passed", "failed", "skipped"]
    witness: str = ""
    cause: Exception | None = attrs.field(default=None, eq=False, repr=False)

    @property
    def failed(self) -> bool:
        return self.status == "failed"


@attrs.frozen(slots=False, eq=False)
class Check:
    """Call it in a test, or `run` it for a verdict."""

    subject: str
    name: str
    promise: str
    _test: Callable[[], None] = attrs.field(repr=False)
    _needs: tuple[Check, ...] = attrs.field(default=(), repr=False)

    def __call__(self) -> None:
        """Raise ConformanceError if the promise is broken; skip the test if it does not apply."""
        __tracebackhide__ = True
        verdict = self.run()
        if verdict.failed:
            message = f"{self.subject} fails {self.name}. {self.promise}\n{verdict.witness}"
            raise ConformanceError(message) from verdict.cause
        if verdict.status == "skipped":
            raise unittest.SkipTest(verdict.witness)

    def run(self) -> Verdict:
        """The verdict. An exception in the plugin is a failure, and is not raised."""
        return self._verdict

    @cached_property
    def _verdict(self) -> Verdict:
        for earlier in self._needs:
            if earlier.run().failed:
                return Verdict("skipped", f"It needs {earlier.name}, which failed.")
        try:
            with own_context():
                self._test()
        except NotApplicable as reason:
            return Verdict("skipped", str(reason))
        except ConformanceError as witness:
            return Verdict("failed", str(witness))
        except DyncertError as refusal:
            return Verdict("failed", str(refusal), refusal)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}, line {frame.lineno}"
            return Verdict("failed", f"{type(error).__name__}: {error} ({place})", error)
        return Verdict("passed")


def staged(subject: str, trial: object, *stages: Iterable[Callable[[Any], None]]) -> list[Check]:
    """A check for each function of `trial`, named as it is and promising what its docstring says.

    A stage is skipped once an earlier one has failed, so that one fault is reported once.
    """
    found: list[Check] = []
    for stage in stages:
        needs = tuple(found)
        for test in stage:
            promise = (inspect.getdoc(test) or "").partition("\n")[0]
            found.append(Check(subject, test.__name__, promise, partial(test, trial), needs))
    return found
