"""Delete each term of each bound, or cut it to a tenth, and see whether a test notices.

    python tests/mutation [WORD]

The terms are listed in the TOML files beside this one. WORD keeps the bounds whose file or
function contains it. The exit status is 1 if a mutant survives with no stated reason.
"""

import os
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from mutants import bounds, mutated
from trials import passes

FACTORS = {"deleted": 0, "a tenth": 0.1}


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
