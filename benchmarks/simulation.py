"""The paper's simulation, against a plain loop over python-flint numbers of the same precision."""

import random

from flint import arb, ctx
from harness import Row, best_of, whole_process

ORBITS, LENGTH, BITS = 20_000, 100, 1024
#: The loop's time is proportional to its orbits, so it runs this share of them.
SHARE = 10


def _plain_loop() -> float:
    generator, total = random.Random(1), 0.0
    with ctx.workprec(BITS):
        for _ in range(ORBITS // SHARE):
            x = arb((generator.getrandbits(BITS), -BITS))
            for _ in range(LENGTH):
                total += float(x) ** 2
                x = (2 * x + x * (1 - x) / 2).mid()
                x -= x.floor()
    return total


def measure() -> list[Row]:
    command = f"-m dyncert simulate --map lanford --orbits {ORBITS} --length {LENGTH} --seed 1"
    papers, _ = whole_process(*command.split(), "--bits", str(BITS))
    default, _ = whole_process(*command.split())
    loop = SHARE * best_of(_plain_loop)
    return [
        Row("simulate at 1024 bits, with its proof, against a plain loop", papers, loop),
        Row("simulate at the default precision, against 1024 bits", default, papers),
    ]
