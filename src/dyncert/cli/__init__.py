"""The `dyncert` command. Its modules import numpy, FLINT and rich only once they are needed."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from dyncert.cli.exits import ExitCode


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default that of this process, and return its exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
        _use_one_thread()
    try:
        # Imported here so that Ctrl-C during start-up ends cleanly too.
        from dyncert.cli.app import dispatch

        status = dispatch(list(arguments))
        sys.stdout.flush()
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    except BrokenPipeError:
        # Python flushes both streams again as it exits, and would complain.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return ExitCode.CLOSED_PIPE
    return status


def _use_one_thread() -> None:
    """On matrices this small, BLAS threads spend more time waiting than they save."""
    if not any(name.endswith("_NUM_THREADS") for name in os.environ):
        os.environ["OMP_NUM_THREADS"] = "1"
