"""Run the benchmarks and print every ratio.

    python benchmarks [--long] [TOPIC ...]

A topic is a file of this folder. With --long, the cases that take minutes run too.
"""

import argparse
import importlib
import os
from pathlib import Path

TOPICS = sorted(
    path.stem
    for path in Path(__file__).parent.glob("*.py")
    if "\ndef measure" in path.read_text(encoding="utf-8")
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python benchmarks", description=__doc__.splitlines()[0])
    parser.add_argument("--long", action="store_true", help="also run the cases that take minutes")
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(TOPICS):
        parser.error(f"no such topic: {', '.join(sorted(unknown))}")
    # As the command does, for baselines and proofs alike.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    print(f"{'measured':>14} {'baseline':>14} {'ratio':>9} {'target':>7}")
    for topic in arguments.topics or TOPICS:
        module = importlib.import_module(topic)
        names = ["measure", "measure_long"] if arguments.long else ["measure"]
        for measure in (getattr(module, name) for name in names if hasattr(module, name)):
            for row in measure():
                ratio = row.measured / row.baseline
                figures = (f"{figure:.4g} {row.unit}" for figure in (row.measured, row.baseline))
                target = "" if row.target is None else f"{row.target:.3g}"
                verdict = " (missed)" if row.target is not None and ratio > row.target else ""
                columns = "{:>14} {:>14}".format(*figures)
                print(f"{columns} {ratio:>9.3g} {target:>7}  {row.name}{verdict}", flush=True)


if __name__ == "__main__":
    main()
