"""A line that says what long work is doing, in a notebook, a terminal or a log."""

from __future__ import annotations

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import Any

#: Work shorter than this shows nothing.
QUIET_SECONDS = 2.0
_SCREEN_PERIOD = 0.25
_LOG_PERIOD = 5.0


class _Line:
    """A notebook or terminal has one line, redrawn; a log gets a line when the stage changes."""

    def __init__(self, printable: Callable[[str], str]) -> None:
        self.stage = "starting"
        self.done = threading.Event()
        self._printable = printable
        self._started = time.monotonic()

    def show(self, stage: str) -> None:
        self.stage = stage

    def follow(self, cell: Any) -> None:
        # Progress that nobody reads is no reason to stop.
        with suppress(OSError, ValueError):
            if self.done.wait(QUIET_SECONDS):
                return
            if cell is not None:
                self._redraw(lambda line: cell.update({"text/plain": line}, raw=True))
            elif sys.stderr.isatty():
                columns = max(40, min(shutil.get_terminal_size().columns, 100)) - 1
                self._redraw(
                    lambda line: _write(f"\r{line[:columns]:{columns}}" + "\r" * (not line))
                )
            else:
                self._log()

    def _text(self, stage: str) -> str:
        return self._printable(f"[{time.monotonic() - self._started:.0f} s] {stage}")

    def _redraw(self, draw: Callable[[str], object]) -> None:
        while not self.done.is_set():
            draw(self._text(self.stage))
            self.done.wait(_SCREEN_PERIOD)
        draw("")

    def _log(self) -> None:
        logged = None
        while not self.done.is_set():
            if (stage := self.stage) != logged:
                _write(f"{self._text(stage)}\n")
            logged = stage
            self.done.wait(_LOG_PERIOD)


def _write(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)


def _without_controls(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _notebook_output() -> Any:
    """An empty output of the running cell, which can be updated; None outside a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return None
    return sys.modules["IPython.display"].display({"text/plain": ""}, raw=True, display_id=True)


@contextmanager
def following(
    printable: Callable[[str], str] = _without_controls,
) -> Iterator[Callable[[str], None]]:
    """Yield a function that names the current stage, and is cheap to call."""
    line = _Line(printable)
    # The context tells a kernel which cell the thread belongs to.
    thread = threading.Thread(
        target=copy_context().run, args=(line.follow, _notebook_output()), daemon=True
    )
    thread.start()
    try:
        yield line.show
    finally:
        line.done.set()
        thread.join()
