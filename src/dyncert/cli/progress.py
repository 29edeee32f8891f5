"""A line on standard error that says what long work is doing."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress

from dyncert.cli.terminal import printable, width

#: Work shorter than this shows nothing.
QUIET_SECONDS = 2.0
_TERMINAL_PERIOD = 0.25
_LOG_PERIOD = 5.0


class _Line:
    """A terminal has one line, redrawn; a log gets a new line when the stage has changed."""

    def __init__(self) -> None:
        self.stage = "starting"
        self.done = threading.Event()
        self._started = time.monotonic()

    def show(self, stage: str) -> None:
        self.stage = stage

    def follow(self) -> None:
        # Progress that nobody reads is no reason to stop.
        with suppress(OSError):
            if not self.done.wait(QUIET_SECONDS):
                self._redraw() if sys.stderr.isatty() else self._log()

    def _text(self, stage: str) -> str:
        return printable(f"[{time.monotonic() - self._started:.0f} s] {stage}", sys.stderr)

    def _redraw(self) -> None:
        columns = width() - 1
        while not self.done.is_set():
            line = self._text(self.stage)[:columns].ljust(columns)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self.done.wait(_TERMINAL_PERIOD)
        print(f"\r{'':{columns}}\r", end="", file=sys.stderr, flush=True)

    def _log(self) -> None:
        logged = None
        while not self.done.is_set():
            if (stage := self.stage) != logged:
                print(self._text(stage), file=sys.stderr, flush=True)
            logged = stage
            self.done.wait(_LOG_PERIOD)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that names the current stage, and is cheap to call.

    Inside, whatever is printed goes to standard error, so a plugin cannot spoil `--json`.
    """
    line = _Line()
    thread = threading.Thread(target=line.follow, daemon=True)
    thread.start()
    try:
        with redirect_stdout(sys.stderr):
            yield line.show
    finally:
        line.done.set()
        thread.join()
