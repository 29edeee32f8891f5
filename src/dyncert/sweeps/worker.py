"""The process that proves points: pickled tasks come on its input, and pickled outcomes leave."""

from __future__ import annotations

import ctypes
import itertools
import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from typing import IO, Any, NoReturn

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.arithmetic.caches import forget_caches
from dyncert.core.arithmetic.float_mode import FloatModeError
from dyncert.core.errors import DyncertError, HypothesisError
from dyncert.core.limits import Limits, within
from dyncert.run.proving import solve
from dyncert.run.stating import state

#: On a cluster, nobody may be left to say that the sweep is over.
IDLE_SECONDS = 60
#: Caches of exact numbers grow with each point, so they are emptied after so many.
_POINTS_CACHED = 64
_PR_SET_PDEATHSIG = 1


def main(descriptor: int) -> NoReturn:
    """Serve tasks, replying on the descriptor."""
    if sys.platform == "linux":
        # Unlike the listening thread, this also ends a worker that is deep inside FLINT.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    # A plugin that reads its input must not take a task.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(descriptor, "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    reply: dict[str, Any] = {"ready": True}
    with suppress(queue.Empty, BrokenPipeError):
        for served in itertools.count():
            sys.stdout.flush()
            pickle.dump(reply, replies)
            replies.flush()
            if served and served % _POINTS_CACHED == 0:
                forget_caches()
            reply = outcome(tasks.get(timeout=IDLE_SECONDS))
    os._exit(0)


def _listen(requests: IO[bytes], tasks: queue.SimpleQueue[bytes]) -> None:
    """The input closes when the supervisor ends, however it ends, and the worker goes with it."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)


def outcome(task: bytes) -> dict[str, Any]:
    """What `dyncert run --json` would print; or, under "unloadable", why nothing could be run."""
    try:
        problem, method, seconds, memory = pickle.loads(task)
    except Exception as failure:
        return {"unloadable": f"{type(failure).__name__}: {failure}"}
    stated = None
    try:
        with own_context(), within(limits := Limits(seconds, memory)):
            stated = state(problem)
            return solve(stated, method, limits).to_json()
    except Exception as failure:
        refusal = refused(failure)
    # With the exact problem, even a refusal can show that a later run is of another one.
    if stated is not None:
        refusal["problem"] = stated.statement.to_json()
    return refusal


def refused(failure: Exception) -> dict[str, Any]:
    if isinstance(failure, MemoryError):
        return {"error": {"kind": "limit", "message": "The machine ran out of memory."}}
    if isinstance(failure, FloatModeError):
        # Unlike a refusal, this can be retried elsewhere.
        return {"error": {"kind": "internal", "message": str(failure)}}
    if not isinstance(failure, DyncertError):
        message = f"A bug in dyncert or a plugin: {type(failure).__name__}: {failure}"
        return {"error": {"kind": "internal", "message": message}}
    error: dict[str, Any] = {"kind": failure.kind, "message": str(failure)}
    if isinstance(failure, HypothesisError):
        error |= {"hypothesis": failure.hypothesis, "disproved": failure.disproved}
    return {"error": error}
