"""Sweeps of the Klages map: two workers against one, and memory against the number of points."""

import tempfile
from pathlib import Path

from harness import Row, whole_process


def _sweep(values: str, workers: int) -> tuple[float, float]:
    """Wall seconds, and peak megabytes of the largest process, workers included."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "d.jsonl"
        words = f"--map klages --observable jump --vary a={values} --tol 1e-8 --workers {workers}"
        measured = whole_process("-m", "dyncert", "sweep", *words.split(), "--out", str(out))
        if not all('"tolerance_met": true' in line for line in out.read_text().splitlines()):
            raise RuntimeError("A point of the sweep was not certified.")
    return measured


def measure() -> list[Row]:
    (two, _), (one, _) = (_sweep("2.5:8:0.11", workers) for workers in (2, 1))
    return [Row("sweep of 51 points: two workers against one", two, one)]


def measure_long() -> list[Row]:
    (two, memory), (one, _) = (_sweep("2.5:8:0.01", workers) for workers in (2, 1))
    _, fewer = _sweep("2.5:8:0.11", 2)
    return [
        Row("sweep of 551 points: two workers against one", two, one, target=1 / 1.7),
        Row("sweep's peak memory: 551 points against 51", memory, fewer, "MB", target=1.25),
    ]
