"""Whether the processor rounds as the proofs assume: to nearest, with gradual underflow.

The mode belongs to a thread, and any native library may change it, even by being loaded.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from dyncert.core.arithmetic.caches import forget_caches
from dyncert.core.errors import HypothesisError

# Names, so that Python does not do the sums below when it compiles them. All are exact in any mode.
_SMALLEST_NORMAL = sys.float_info.min
_HALF_GAP = math.ldexp(1, -53)
_OVER_HALF_GAP = math.ldexp(2**52 + 1, -105)

_FLUSHES = "flushes tiny numbers to zero"
_MISROUNDS = "does not round to nearest"


class FloatModeError(HypothesisError):
    """A fault of the process, and none of the problem."""


class _State:
    #: Whether caches may hold values from a time when the mode was wrong.
    is_stale = False
    is_blas_probed = False
    #: What went wrong in the middle of a proof. Objects that the user holds may remember it.
    lasting_fault: str | None = None


def wrong_mode() -> str | None:
    """What is wrong with this thread's mode. If anything is, the next proof forgets all caches."""
    if _SMALLEST_NORMAL / 2 * 2 != _SMALLEST_NORMAL:
        fault = _FLUSHES
    elif 1 + _HALF_GAP != 1 or 1 + _OVER_HALF_GAP == 1:
        fault = _MISROUNDS
    else:
        return None
    _State.is_stale = True
    return fault


@contextmanager
def standard_mode() -> Iterator[None]:
    """Refuse unless the mode is right at both ends, and make numpy silent about NaN and infinity.

    Every bound allows for those, whatever the caller has told `np.seterr` to do about them.
    """
    with np.errstate(all="ignore"):
        _require_at_start()
        try:
            yield
        finally:
            # A refusal that was reached in the wrong mode is withdrawn too.
            if fault := wrong_mode():
                _State.lasting_fault = f"the mode changed during a proof, to one that {fault}"
                raise _refusal(_State.lasting_fault)


def _require_at_start() -> None:
    if _State.lasting_fault:
        raise _refusal(_State.lasting_fault)
    if fault := wrong_mode():
        raise _refusal(f"this thread {fault}")
    if _State.is_stale:
        forget_caches()
        _State.is_stale = _State.is_blas_probed = False
    if not _State.is_blas_probed:
        if fault := _wrong_blas_mode():
            raise _refusal(f"a thread of numpy's BLAS {fault}")
        _State.is_blas_probed = True


def _wrong_blas_mode() -> str | None:
    """BLAS's threads keep the mode in which they were started. This product is shared among them.

    Each entry has at most two terms that are not zero, so the order of summation cannot matter.
    """
    left, right = np.zeros((64, 3, 64)), np.zeros((64, 192))
    left[:, :, :2] = [(_SMALLEST_NORMAL, 0), (2, 2 * _HALF_GAP), (2, 2 * _OVER_HALF_GAP)]
    right[:2] = 0.5
    tiny, tie, over = (left.reshape(192, 64) @ right).reshape(64, 3, 192).transpose(1, 0, 2)
    if not tiny.all():
        return _FLUSHES
    return None if (tie == 1).all() and (over > 1).all() else _MISROUNDS


def _refusal(detail: str) -> FloatModeError:
    return FloatModeError(
        "standard floating point",
        detail,
        "A native library sets such a mode, often one built with -ffast-math. Run dyncert in a new "
        "process that does not load it.",
    )
