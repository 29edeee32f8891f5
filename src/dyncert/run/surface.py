"""What a call from Python gets: keywords in errors, a line of progress, and one BLAS thread."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, wraps
from typing import Any, TypeVar, cast

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.errors import DyncertError, HypothesisError, InputError
from dyncert.core.quantities import QUANTITIES
from dyncert.run.options import OPTIONS
from dyncert.run.progress import following

_Function = TypeVar("_Function", bound=Callable[..., Any])
Progress = Callable[[str], None] | bool | None

_OTHERS = "map vary out workers scheduler retry orbits length seed bits burn_in"
_KEYWORDS = {
    **{flag: name for name, option in OPTIONS.items() for flag in option.flags},
    **{f"--{name.replace('_', '-')}": name for name in _OTHERS.split()},
}
_CHOICES = "auto ulam chebyshev gns covering residual a-priori wrap reflect outside lsv manneville"
_NAMES = "|".join([*_CHOICES.split(), *QUANTITIES])
_FLAG = re.compile(
    r"(?<![\w'-])(?P<flag>--[a-z]+(?:-[a-z]+)?)(?: (?P<parameter>\w+)=VALUE"
    rf"| (?P<name>{_NAMES})\b| '(?P<quoted>[^']*)'"
    r"| (?P<pair>A,B|[0-9]+:[0-9]+|-?[0-9][0-9/.]*,-?[0-9](?:[0-9/.]*[0-9])?)"
    r"| (?P<number>[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]+)?)(?![\w/]|[0-9.]* GiB))?"
)


def in_keywords(message: str) -> str:
    """The message with each flag as its keyword. A formula or command is kept."""

    def keyword(found: re.Match[str]) -> str:
        if (name := _KEYWORDS.get(found["flag"])) is None:
            return found[0]
        if found["parameter"]:
            return f'{name}={{"{found["parameter"]}": VALUE}}'
        if text := found["name"] or found["quoted"] or found["pair"]:
            return f'{name}="{text}"'
        return f"{name}={found['number']}" if found["number"] else name

    first, *rest = re.split("(\n|dyncert run )", message, maxsplit=1)
    return "".join([_FLAG.sub(keyword, first), *rest])


def for_python(proves_here: bool = True) -> Callable[[_Function], _Function]:
    """Wrap a public function that takes `progress`. The command calls the bare one."""

    def decorate(function: _Function) -> _Function:
        @wraps(function)
        def call(*arguments: Any, progress: Progress = None, **keywords: Any) -> Any:
            try:
                with ExitStack() as stack:
                    show = (
                        stack.enter_context(following()) if progress is True else progress or None
                    )
                    if not (show is None or callable(show)):
                        raise InputError("progress is True, False or a function of one string.")
                    if proves_here:
                        stack.enter_context(own_context())
                        show = stack.enter_context(_one_thread(show))
                    return function(*arguments, progress=show, **keywords)
            except DyncertError as refusal:
                refusal.args = tuple(
                    in_keywords(a) if isinstance(a, str) else a for a in refusal.args
                )
                if isinstance(refusal, HypothesisError):
                    refusal.detail, refusal.advice = map(
                        in_keywords, (refusal.detail, refusal.advice)
                    )
                raise

        return cast(_Function, call)

    return decorate


@contextmanager
def _one_thread(show: Callable[[str], None] | None) -> Iterator[Callable[[str], None] | None]:
    """As in the command, unless the user has chosen a number. Each count is restored."""
    if any(name.endswith("_NUM_THREADS") for name in os.environ):
        yield show
        return
    limited: set[bool] = set()
    with ExitStack() as stack:

        def limit() -> None:
            # scipy brings a BLAS of its own, and may be loaded in the middle of a proof.
            if (has_scipy := "scipy.linalg" in sys.modules) not in limited:
                limited.add(has_scipy)
                stack.enter_context(_controller(has_scipy).limit(limits=1, user_api="blas"))

        def stage(name: str) -> None:
            limit()
            if show is not None:
                show(name)

        limit()
        yield stage


@cache
def _controller(has_scipy: bool) -> Any:
    """Finding the libraries takes longer than a small proof, so it is done once."""
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController()
