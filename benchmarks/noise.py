"""The noisy logistic map: against the same numbers in floats, and with a tenth of the noise."""

import numpy as np
from harness import Row, best_of, whole_process
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

import dyncert

MAP = "3.9*x*(1-x)"


def unproved(law, size, count):
    """σ² of x for the chain on the middles of equal cells, by GMRES."""
    x = (np.arange(count) + 0.5) / count
    image, reach = 3.9 * x * (1 - x), round(size * count * (7 if law == "gaussian" else 1)) + 1
    cells = (image * count).astype(int)[:, None] + np.arange(-reach, reach + 1)
    gaps = np.abs((cells + 0.5) / count - image[:, None])
    if law == "gaussian":
        chances = np.exp(-((gaps / size) ** 2) / 2)
    else:
        chances = np.clip((size - gaps) * count + 0.5, 0, 1)
    chances /= chances.sum(1)[:, None]
    cells = np.minimum(cells % (2 * count), (-1 - cells) % (2 * count))
    starts = np.arange(count + 1) * cells.shape[1]
    moves = csr_array((chances.ravel(), cells.ravel(), starts), (count, count))

    def solved(matrix, source):
        operator = LinearOperator(matrix.shape, lambda v: v - matrix @ v + v.mean())
        return gmres(operator, source, rtol=1e-12, restart=400)[0]

    law = solved(moves.T, np.full(count, 1 / count))
    centered = x - law @ x
    return law @ (centered * (2 * solved(moves, centered) - centered))


def proved(noise, map=MAP, **options):
    def run():
        assert dyncert.certify(map, "x", noise=noise, **options).tolerance_met

    return best_of(run, 2)


def with_a_tenth(law):
    default, tenth = (proved(f"{law}({size})") for size in (0.01, 0.001))
    return Row(f"logistic, {law}: σ² with a tenth of the noise", tenth, default, target=20)


def measure():
    for law in ("gaussian", "uniform"):
        baseline = best_of(lambda law=law: unproved(law, 0.01, 1000))
        name = f"logistic, {law}(0.01): σ² / unproved, on 1000 cells"
        yield Row(name, proved(f"{law}(0.01)"), baseline)
    yield with_a_tenth("gaussian")
    options = {"map": "r*x*(1-x)", "parameters": {"r": "3.9"}}
    response = proved("gaussian(0.01)", quantity="response", wrt="r", **options)
    yield Row("logistic, gaussian(0.01): response / σ²", response, proved("gaussian(0.01)"))


def measure_long():
    yield with_a_tenth("uniform")
    command = ["-m", "dyncert", "run", "--map", MAP, "--quantity", "variance", "--noise"]
    (time, memory), (tenth_time, tenth_memory) = (
        whole_process(*command, f"gaussian({size})") for size in (0.001, 0.0001)
    )
    yield Row("logistic, gaussian: 0.0001 / 0.001, whole command", tenth_time, time, target=15)
    yield Row("the same, memory", tenth_memory, memory, "MB", 10)
