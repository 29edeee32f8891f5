"""Time and memory at ten times the usual cells, branches and digits."""

from harness import Row, whole_process

#: The options of `dyncert run`, and the usual size that stands for {} in them.
CASES = {
    "Ulam cells": ("--map lanford --cells {}", 2**20),
    "branches of a map": ("--map {}*x+x*(1-x)/2%1", 100),
    "induced branches kept": ("--map lsv --gamma 0.3 --tol 1e-10 --branches {}", 100),
    "digits, Lanford": ("--map lanford --digits {}", 125),
    "digits, non-Markov": ("--map 2.5*x+x*(1-x)/2%1 --digits {}", 10),
    "digits, LSV": ("--map lsv --gamma 0.3 --digits {}", 10),
}


def measure_long():
    for name, (options, usual) in CASES.items():
        large, small = (
            whole_process("-m", "dyncert", "run", "--max-seconds=3600", *options.format(n).split())
            for n in (10 * usual, usual)
        )
        yield Row(f"{name}, {10 * usual} / {usual}: time", large[0], small[0])
        yield Row(f"{name}, {10 * usual} / {usual}: memory", large[1], small[1], "MB")
