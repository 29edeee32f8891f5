"""Where a sweep runs: on this machine's cores or on Dask, behind one `concurrent.futures` face."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.names import quoted
from dyncert.sweeps.supervisor import dismiss

MAX_WORKERS = 1024
CONNECT_SECONDS = 10


@attrs.frozen
class Pool:
    executor: Executor
    #: How many points can run at once just now. A cluster grows and shrinks.
    slots: Callable[[], int]
    #: How many points to keep submitted even with no slots: a backlog makes a cluster grow.
    backlog: int = 0


def available_cores() -> int:
    """The cores that this process may use, which in a container or a batch job are not all."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


@contextmanager
def local_pool(sweep: str, workers: int) -> Iterator[Pool]:
    executor = ThreadPoolExecutor(workers, "dyncert-sweep")
    try:
        yield Pool(executor, lambda: workers)
    finally:
        dismiss(sweep)
        executor.shutdown(cancel_futures=True)


@contextmanager
def dask_pool(sweep: str, address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as failure:
        raise InputError(f"No Dask scheduler answers at {quoted(address)}: {failure}") from None

    def tidy() -> None:
        with suppress(Exception):
            client.run(dismiss, sweep, on_error="ignore")

    try:
        yield Pool(client.get_executor(pure=False), lambda: sum(client.nthreads().values()), 64)
    finally:
        # A worker that no longer answers must not hold up the end; its process leaves when idle.
        thread = threading.Thread(target=tidy, daemon=True)
        thread.start()
        thread.join(5)
        with suppress(Exception):
            client.close(timeout=5)
