"""A line on standard error that says what long work is doing."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout

from dyncert.cli.terminal import printable
from dyncert.run.progress import following


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that names the current stage, and is cheap to call.

    Inside, whatever is printed goes to standard error, so a plugin cannot spoil `--json`.
    """
    with following(lambda text: printable(text, sys.stderr)) as show, redirect_stdout(sys.stderr):
        yield show
