"""This tree against release 0.1, which is taken from git. Times are CPU seconds."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Row

ROOT = Path(__file__).parents[1]
RELEASE = "10174b4"

# Each call has a new parameter, so that no cache answers. A first run only warms up.
_TIMED = """
import resource, time
from fractions import Fraction
from dyncert import certify
def call(k):
    assert {call}.tolerance_met
certify("lanford", digits=5)
start = time.process_time()
for k in range(1, {calls} + 1):
    call(k)
print((time.process_time() - start) / {calls}, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
# A child's peak memory starts at its parent's, so a small process stands in between.
_PASS_ON = "import subprocess, sys; sys.exit(subprocess.call([sys.executable, *sys.argv[1:]]))"
_BETWEEN = (sys.executable, "-c", _PASS_ON)


def _both(call, calls, repeats):
    """The least seconds a call and peak megabytes, now and in the release, measured in turn."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        program = _TIMED.format(call=call, calls=calls)
        found = {ROOT: [], Path(folder): []}
        for _ in range(repeats):
            for tree, figures in found.items():
                settings = {**os.environ, "PYTHONPATH": str(tree / "src")}
                output = subprocess.check_output([*_BETWEEN, "-c", program], env=settings)
                figures.append(tuple(map(float, output.split())))
    seconds, peaks = zip(*map(min, found.values()), strict=True)
    return seconds, [peak / (1e6 if sys.platform == "darwin" else 1e3) for peak in peaks]


def measure() -> list[Row]:
    lanford = 'certify("lanford", digits=13, parameters={"c": Fraction(500 - k, 1000)})'
    klages = 'certify("klages", "jump", tol="1e-8", parameters={"a": Fraction(239 + 11 * k, 100)})'
    return [
        Row("Lanford, 13 digits, warm: now / release", *_both(lanford, 40, 3)[0], target=1 / 3),
        Row("a point of the Klages sweep: now / release", *_both(klages, 51, 1)[0], target=1 / 2),
    ]


def measure_long() -> list[Row]:
    seconds, peaks = _both('certify("lanford", digits=1000)', 1, 1)
    return [
        Row("Lanford, 1,000 digits: now / release", *seconds, target=1 / 2),
        Row("Lanford, 1,000 digits, peak memory: now / release", *peaks, "MB", target=1 / 2),
    ]
