"""A proof does not depend on what the caller's process has done to floats, numpy or the lock."""

import ctypes
import decimal
import os
import platform
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

import dyncert
from dyncert.core.arithmetic import balls, float_mode
from dyncert.core.formulas import evaluation
from dyncert.core.formulas.expression import constant

on_x86 = pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"),
    reason="sets the bits of MXCSR in glibc's fenv_t",
)
MODES = {
    "flush to zero": (0x8000, "flushes"),
    "denormals are zero": (0x40, "flushes"),
    "downward": (0x2000, "nearest"),
    "upward": (0x4000, "nearest"),
    "toward zero": (0x6000, "nearest"),
}


@contextmanager
def processor():
    """A function that sets bits of the mode, until the block ends."""
    libm, found = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
    libm.fegetenv(found)
    try:
        yield lambda bits: libm.fesetenv((ctypes.c_uint32 * 8)(*found[:7], found[7] | bits))
    finally:
        libm.fesetenv(found)


@on_x86
@pytest.mark.parametrize("mode", MODES)
def test_a_wrong_mode_is_refused_until_it_is_put_right(mode):
    bits, words = MODES[mode]
    certify = dyncert.certify
    with processor() as switch:
        switch(bits)
        with pytest.raises(dyncert.HypothesisError, match=words):
            certify("doubling", "x")
    assert "1/4" in certify("doubling", "x").variance


@on_x86
def test_what_was_cached_in_a_wrong_mode_is_forgotten():
    caches = [each for each in vars(evaluation).values() if hasattr(each, "cache_info")]
    with processor() as switch:
        switch(0x8000)
        evaluation.value(constant("sqrt(2)"))
        assert float_mode.wrong_mode()
    assert any(each.cache_info().currsize for each in caches)
    with balls.own_context():
        assert not any(each.cache_info().currsize for each in caches)


@on_x86
def test_a_change_during_a_proof_withdraws_it_and_all_later_ones(monkeypatch):
    monkeypatch.setattr(float_mode._State, "lasting_fault", None)
    with processor() as switch, pytest.raises(dyncert.HypothesisError, match="during a proof"):
        dyncert.certify("doubling", progress=lambda stage: switch(0x8000))
    with pytest.raises(dyncert.HypothesisError, match="new process"):
        dyncert.certify("doubling")


@on_x86
@pytest.mark.parametrize("bits", [0x8000, 0x4000])
def test_a_wrong_mode_in_the_threads_of_blas_is_found(bits):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("BLAS starts no thread")
    program = f"""
import ctypes
libm, found = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
libm.fegetenv(found)
libm.fesetenv((ctypes.c_uint32 * 8)(*found[:7], found[7] | {bits}))
import numpy
libm.fesetenv(found)
from dyncert.core.arithmetic.balls import own_context
own_context().__enter__()
"""
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}
    ran = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)
    assert b"a thread of numpy's BLAS" in ran.stderr


@pytest.mark.parametrize("options", [{}, {"cells": 64}], ids=["chebyshev", "ulam"])
def test_numpy_may_be_told_to_raise(options):
    with np.errstate(all="raise"):
        found = dyncert.certify("2.37*x + x*(1 - x)/9 mod 1", "x^3", tol="1e-3", **options)
        assert found.density("1/3").lower < found.density("1/3").upper
        assert set(np.geterr().values()) == {"raise"}


def test_the_context_of_decimal_changes_nothing():
    expected = dyncert.certify("doubling", "x", cells=64).to_json()["results"]
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_DOWN) as context:
        context.traps = dict.fromkeys(context.traps, True)
        assert dyncert.certify("doubling", "x", cells=64).to_json()["results"] == expected


@pytest.mark.parametrize("call", ["certify", "verify", "simulate", "sweep"])
def test_the_clock_does_not_run_while_a_thread_waits_for_its_turn(call, monkeypatch, tmp_path):
    path, waited, clock, lock = tmp_path / "a.json", [0], time.monotonic, threading.RLock()
    dyncert.save(dyncert.certify("doubling", "x"), path)

    class Slow:
        def __enter__(self):
            waited[0] += 0 if lock._is_owned() else 10**6
            lock.acquire()

        def __exit__(self, *_):
            lock.release()

    monkeypatch.setattr(balls, "_CONTEXT_LOCK", Slow())
    monkeypatch.setattr("dyncert.core.limits._now", lambda: clock() + waited[0])
    calls = {
        "certify": lambda: dyncert.certify("doubling", "x").tolerance_met,
        "verify": lambda: dyncert.verify(path).passed,
        "simulate": lambda: dyncert.simulate("doubling", "x", orbits=10, length=5).certified,
        "sweep": lambda: dyncert.sweep("klages", vary={"a": [3]}, workers=1).counts["certified"],
    }
    assert calls[call]()
    assert waited[0]
