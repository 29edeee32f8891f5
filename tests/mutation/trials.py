"""Run some tests on a copy of the package in which one file is changed."""

import multiprocessing
import os
import shutil
import sys
import tempfile
from pathlib import Path

from mutants import ROOT

_SECONDS = 300

os.environ.setdefault("OMP_NUM_THREADS", "1")
# Each trial is forked with the libraries loaded, which take longer than most tests.
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    ["flint", "hypothesis.strategies", "mpmath", "pytest", "scipy.linalg", "scipy.sparse.linalg"]
)


def passes(bound, source):
    """Whether the bound's tests pass when its file is `source`."""
    with tempfile.TemporaryDirectory() as folder:
        package = shutil.copytree(ROOT / "src" / "dyncert", Path(folder, "dyncert"))
        (package / bound["file"]).write_text(source, encoding="utf-8")
        log = Path(folder, "log")
        trial = _PROCESSES.Process(target=_test, args=(folder, bound["tests"], log))
        trial.start()
        trial.join(_SECONDS)
        trial.kill()
        trial.join()
        if trial.exitcode > 1:
            sys.exit(f"pytest could not run {bound['tests']}:\n{log.read_text()}")
        return trial.exitcode == 0


def _test(folder, tests, log):
    import pytest

    os.chdir(ROOT)
    os.environ.update(PYTHONPATH=folder, HYPOTHESIS_PROFILE="unshrunk")
    sys.path.insert(0, folder)
    with log.open("w") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    sys.exit(int(pytest.main(["-xq", "--tb=no", "-pno:cacheprovider", *tests])))
