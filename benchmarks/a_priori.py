"""The a priori bound against the residual bound, at the same tolerance."""

from harness import Row, whole_process

import dyncert


def against_residual(tolerance):
    a_priori, residual = (
        dyncert.certify("lanford", tol=tolerance, discretization="ulam", bound=bound)
        for bound in ("a-priori", "residual")
    )
    name = f"a priori / residual bound, tol {tolerance}"
    return [
        Row(f"{name}: time", a_priori.seconds, residual.seconds),
        Row(f"{name}: cells", a_priori.method["cells"], residual.method["cells"], "cells"),
    ]


def measure() -> list[Row]:
    return against_residual("0.035")


def measure_long() -> list[Row]:
    options = ("--map", "lanford", "--bound", "a-priori", "--tol", "0.035")
    seconds, megabytes = whole_process("-m", "dyncert", "run", *options)
    return [
        Row("a priori, tol 0.035: whole process / allowed", seconds, 600, target=1),
        Row("a priori, tol 0.035: memory / allowed", megabytes, 12_000, "MB", 1),
    ]
