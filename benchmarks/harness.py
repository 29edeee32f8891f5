"""Timing, and the row that every benchmark reports: a figure beside its baseline."""

import os
import subprocess
import sys
import time
from collections.abc import Callable

import attrs


@attrs.frozen
class Row:
    """`measured` and `baseline` come from the same run; `target` is the largest ratio wanted."""

    name: str
    measured: float
    baseline: float
    unit: str = "s"
    target: float | None = None


def best_of(work: Callable[[], object], repeats: int = 3) -> float:
    """The least wall time of a call, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def whole_process(*arguments: str) -> tuple[float, float]:
    """Wall seconds and peak megabytes of `python ARGUMENTS`, which must succeed."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * bytes_per_unit / 1e6
