"""Runs each point in a worker process that can be killed, and replaces workers that die.

`prove` is what every executor runs, in a thread here or in a Dask worker. It only waits, so a point
can neither hang nor crash its host. Workers are fresh interpreters: forking is unsafe beside
threads and BLAS, and multiprocessing's spawn would run the user's script again.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from dyncert.core.errors import DyncertError, InputError

#: A worker may be killed from outside, so a point is blamed only after so many deaths.
ATTEMPTS = 3
#: A plugin may keep something of each point; a new worker keeps the memory flat.
POINTS_PER_WORKER = 1000
GRACE_SECONDS = 5.0
_START_SECONDS = 300.0
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")
#: Otherwise glibc gives each point's arrays back to the system, and the next faults them in again.
_KEEP_PAGES = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
# Nothing that is printed, even on import, may reach the pipe of replies.
_PROGRAM = (
    "import os; replies = os.dup(1); os.dup2(2, 1); "
    "from dyncert.sweeps.worker import main; main(replies)"
)

_lock = threading.Lock()
#: By sweep and by thread. Linux ends a worker with the thread that started it.
_workers: dict[tuple[str, int], _Worker] = {}
_dismissed: set[str] = set()


class _Worker:
    def __init__(self) -> None:
        environment = {
            **_KEEP_PAGES,
            **os.environ,
            **{f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD},
            "VECLIB_MAXIMUM_THREADS": "1",
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        }
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            # Ctrl-C is for the sweep, which then dismisses its workers.
            start_new_session=True,
        )
        self.is_ready = self.is_overdue = False
        self.served = 0

    def ask(self, task: bytes | None, seconds: float) -> dict[str, Any] | None:
        """The reply, or None if the worker died or had to be killed."""
        assert self.process.stdin
        assert self.process.stdout
        alarm = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._expire)
        alarm.daemon = True
        alarm.start()
        try:
            if task is not None:
                pickle.dump(task, self.process.stdin)
                self.process.stdin.flush()
            reply: dict[str, Any] = pickle.load(self.process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        finally:
            alarm.cancel()
        return reply

    def _expire(self) -> None:
        self.is_overdue = True
        self.kill()

    def kill(self) -> None:
        """With whatever it has started."""
        if sys.platform != "win32" and self.process.returncode is None:
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()

    def close(self) -> str:
        """End the worker, and say how it ended."""
        self.kill()
        status = self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            assert pipe
            with suppress(OSError):
                pipe.close()
        return f"exit status {status}" if status >= 0 else f"signal {-status}"


def prove(sweep: str, task: bytes, seconds: float) -> dict[str, Any]:
    """The outcome of a task whose own limit is `seconds`. `sweep` is a token for `dismiss`."""
    deadline = 1.25 * seconds + GRACE_SECONDS
    for _ in range(ATTEMPTS):
        worker = _hired(sweep)
        if not worker.is_ready:
            worker.is_ready = worker.ask(None, _START_SECONDS) is not None
        reply = worker.ask(task, deadline) if worker.is_ready else None
        worker.served += 1
        if reply is not None and "unloadable" in reply:
            raise InputError(
                f"A worker could not load the problem ({reply['unloadable']}). Install its "
                "plugins and modules wherever workers run, or define it in the script itself."
            )
        if reply is not None:
            return reply
        ending = worker.close()
        if worker.is_ready and worker.is_overdue:
            message = (
                f"The point ran past its limit of {seconds:g} s and was stopped after "
                f"{deadline:g} s. Raise --max-seconds."
            )
            return {"error": {"kind": "limit", "message": message}}
    if not worker.is_ready:
        raise DyncertError(f"A worker process could not be started ({ending}).")
    message = f"The point's worker died {ATTEMPTS} times, last with {ending}."
    return {"error": {"kind": "crash", "message": message}}


def _hired(sweep: str) -> _Worker:
    """This thread's worker for the sweep, or a new one."""
    key = sweep, threading.get_ident()
    with _lock:
        if sweep in _dismissed:
            raise DyncertError("The sweep has ended.")
        for other, worker in list(_workers.items()):
            is_spent = worker.is_overdue or worker.served >= POINTS_PER_WORKER
            if other[1] == key[1] and (is_spent or worker.process.poll() is not None):
                _workers.pop(other).close()
        if key not in _workers:
            try:
                _workers[key] = _Worker()
            except OSError as failure:
                raise DyncertError(f"A worker process could not be started: {failure}.") from None
        return _workers[key]


def dismiss(sweep: str) -> None:
    """Kill this process's workers for the sweep, busy or not, and start no more."""
    with _lock:
        _dismissed.add(sweep)
        workers = [_workers.pop(key) for key in list(_workers) if key[0] == sweep]
    for worker in workers:
        worker.close()
