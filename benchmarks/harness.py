"""Timing, and the row that every benchmark reports: a figure beside its baseline."""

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


# A child's peak memory starts at its parent's, so a small process stands in between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def whole_process(*arguments: str) -> tuple[float, float]:
    """Wall seconds and peak megabytes of `python ARGUMENTS`, which must succeed."""
    command = [sys.executable, "-c", _LAUNCHER, *arguments]
    ended = subprocess.run(command, capture_output=True, text=True)
    if ended.returncode:
        raise RuntimeError(f"{' '.join(arguments)} exited with {ended.returncode}: {ended.stderr}")
    seconds, peak = map(float, ended.stdout.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6
