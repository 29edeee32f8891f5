"""Delete each term of each bound, or cut it to a tenth, and see whether a test notices.

    python tests/mutation [WORD]

The terms are listed in the TOML files beside this one. WORD keeps the bounds whose file or
function contains it. The exit status is 1 if a mutant survives with no stated reason.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mutants import ROOT, bounds, mutated

FACTORS = {"deleted": 0, "a tenth": 0.1}


def passes(bound, source):
    """Whether the bound's tests pass on a copy of the package in which its file is `source`."""
    with tempfile.TemporaryDirectory() as folder:
        package = shutil.copytree(ROOT / "src" / "dyncert", Path(folder, "dyncert"))
        (package / bound["file"]).write_text(source, encoding="utf-8")
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-xq",
            "--tb=no",
            "-pno:cacheprovider",
            *bound["tests"],
        ]
        environment = {**os.environ, "PYTHONPATH": folder, "HYPOTHESIS_PROFILE": "unshrunk"}
        try:
            run = subprocess.run(
                command, cwd=ROOT, env=environment, capture_output=True, timeout=600
            )
        except subprocess.TimeoutExpired:
            return False
    if run.returncode not in (0, 1):
        sys.exit(f"pytest could not run {bound['tests']}:\n{run.stdout.decode()}")
    return run.returncode == 0


def verdict(mutant):
    bound, term, change = mutant
    if not passes(bound, mutated(bound, term, FACTORS[change])):
        return "killed"
    reason = bound.get("slack", {}).get(term)
    print(
        f"{bound['file']}, {bound['function']}: {term}, {change}: {reason or 'SURVIVED'}",
        flush=True,
    )
    return "explained" if reason else "survived"


def main(word=""):
    chosen = [bound for bound in bounds() if word in f"{bound['file']} {bound['function']}"]
    for bound in {tuple(bound["tests"]): bound for bound in chosen}.values():
        if not passes(bound, mutated(bound, bound["terms"][0], 1)):
            sys.exit(f"{bound['tests']} fail with no term changed.")
    mutants = [(b, term, change) for b in chosen for term in b["terms"] for change in FACTORS]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        counts = Counter(pool.map(verdict, mutants))
    summary = ", ".join(f"{counts[kind]} {kind}" for kind in ("killed", "explained", "survived"))
    print(f"{len(mutants)} mutants: {summary}")
    return int(counts["survived"] > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
