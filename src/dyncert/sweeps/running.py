"""The sweep: submit the points that the file lacks, and record each as it finishes."""

from __future__ import annotations

import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.errors import DyncertError, InputError
from dyncert.core.formulas.expression import Number
from dyncert.core.limits import Limits
from dyncert.run.options import Options, takes_options
from dyncert.run.settings import whole
from dyncert.sweeps.executors import MAX_WORKERS, Pool, available_cores, dask_pool, local_pool
from dyncert.sweeps.grid import Grid
from dyncert.sweeps.job import Job
from dyncert.sweeps.journal import open_journal
from dyncert.sweeps.points import Point, place
from dyncert.sweeps.store import Sweep
from dyncert.sweeps.supervisor import prove
from dyncert.sweeps.worker import refused

_Values = dict[str, str]
_Outcome = dict[str, Any]

#: The statuses that more time, more memory or another machine might improve.
_UNSETTLED = ("imprecise", "limit", "failed")
#: How often a point is submitted, if Dask keeps giving it up.
_SUBMISSIONS = 4


@takes_options()
def sweep(
    map: Any,
    observable: Any = None,
    *,
    vary: Mapping[str, str | Iterable[Number]],
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    progress: Callable[[str], None] | None = None,
    on_point: Callable[[Point], None] | None = None,
    **options: Any,
) -> Sweep:
    """Certify a problem at every combination of the values in `vary`, and return the points.

    Each parameter in `vary` has "START:STOP:STEP", "A,B,C" or an iterable of exact numbers. Points
    run in `workers` processes, by default one for each core, or on the Dask `scheduler` at that
    address. Each is appended to the file `out` as it finishes, and passed to `on_point`. Points
    that the file already has are skipped, unless `retry` is set and a limit or a crash ended them;
    the result holds all that the file does. The other arguments are those of `certify`, and the
    limits apply to each point.

    A point that is refused is recorded as such. InputError is raised if the problem is malformed
    at every point, or if `out` holds another problem or is in use.
    """
    given = Options(observable, **options)
    limits = Limits(given.max_seconds, given.max_memory)
    workers = whole("--workers", workers, 1, MAX_WORKERS)
    if scheduler is not None and workers is not None:
        raise InputError("Give --workers or --scheduler, not both: a cluster has its own workers.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError("--scheduler takes an address, such as tcp://127.0.0.1:8786.")
    with own_context():
        job = Job.of(map, given, Grid.of(vary))

    with open_journal(out, job.settings) as journal:
        job.require_same(journal)
        journal.mend()

        def is_wanted(values: _Values) -> bool:
            index = journal.index
            return index.lacks(values) or (retry and index.status(values) in _UNSETTLED)

        total = len(job.grid)
        wanted = sum(1 for v in job.grid if is_wanted(v)) if journal.index.entries else total
        if wanted:
            token, tally = uuid.uuid4().hex, _Tally(total, wanted, progress)
            with (
                local_pool(token, workers or available_cores())
                if scheduler is None
                else dask_pool(token, scheduler.strip())
            ) as pool:
                points = filter(is_wanted, job.grid)
                for values, outcome in _outcomes(job, points, limits, pool, token, tally.show):
                    point = journal.append(values, outcome)
                    tally.count(point)
                    if on_point is not None:
                        on_point(point)
        return journal.snapshot()


def _outcomes(
    job: Job,
    points: Iterator[_Values],
    limits: Limits,
    pool: Pool,
    token: str,
    show: Callable[[int], None],
) -> Iterator[tuple[_Values, _Outcome]]:
    """Each point with its outcome, as they finish. Only a few are submitted ahead."""
    running: dict[Future[_Outcome], tuple[_Values, bytes, int]] = {}
    abandoned: list[_Values] = []

    def submit(values: _Values, task: bytes, count: int) -> None:
        with _resumable():
            running[pool.executor.submit(prove, token, task, limits.seconds)] = values, task, count

    slots, counted = 0, -float("inf")
    while True:
        if time.monotonic() > counted + 1:
            with _resumable():
                slots, counted = pool.slots(), time.monotonic()
        show(slots)
        while len(running) < max(2 * slots, pool.backlog) and (values := next(points, None)):
            try:
                problem = job.problem(values)
            except Exception as failure:
                job.require_unchanged()
                yield values, refused(failure)
                continue
            job.require_unchanged()
            submit(values, job.pickled(problem, limits.seconds, limits.memory), 1)
        if not running:
            break
        finished, _ = wait(running, 1, FIRST_COMPLETED)
        # What has been proved is recorded before any failure of the pool is raised.
        for future in sorted(finished, key=lambda each: each.cancelled() or bool(each.exception())):
            values, task, count = running.pop(future)
            if not _is_given_up(future):
                with _resumable():
                    outcome = future.result()
                yield values, outcome
            elif count < _SUBMISSIONS:
                submit(values, task, count + 1)
            else:
                abandoned.append(values)
    if abandoned:
        raise DyncertError(
            f"Dask's workers kept dying under {len(abandoned)} of the points, first at "
            f"{place(abandoned[0])}. Check the jobs' wall time and memory. All other points are "
            "kept, and the same command tries these again."
        )


def _is_given_up(future: Future[_Outcome]) -> bool:
    """Dask blames a task once several workers have died with it, even at their jobs' wall time."""
    return not future.cancelled() and type(future.exception()).__name__ == "KilledWorker"


@contextmanager
def _resumable() -> Iterator[None]:
    """A failure of the pool is no fault of a point, so it ends the sweep and is not recorded."""
    try:
        yield
    except DyncertError:
        raise
    except Exception as failure:
        cause = f"{type(failure).__name__}: {failure}".rstrip(": .")
        raise DyncertError(
            f"The workers or their scheduler failed ({cause}). Finished points are kept, and the "
            "same command resumes."
        ) from failure


class _Tally:
    """The line of progress."""

    def __init__(self, total: int, wanted: int, progress: Callable[[str], None] | None) -> None:
        self._total, self._wanted, self._progress = total, wanted, progress
        self._done = self._uncertified = 0
        self._started = time.monotonic()

    def count(self, point: Point) -> None:
        self._done += 1
        self._uncertified += point.status != "certified"

    def show(self, slots: int) -> None:
        left = self._wanted - self._done
        line = f"{self._total - left} of {self._total} points"
        line += f", {self._uncertified} not certified" * bool(self._uncertified)
        if not slots:
            line += ", waiting for workers"
        elif left and self._done >= 2 * slots:
            seconds = left * (time.monotonic() - self._started) / self._done
            rest = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
            line += f", about {rest} left"
        if self._progress is not None:
            self._progress(line)
