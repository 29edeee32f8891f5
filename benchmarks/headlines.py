"""The headline commands, each as a whole process, against starting Python with numpy and FLINT."""

from harness import Row, whole_process

NON_MARKOV = "2.5*x + x*(1-x)/2 mod 1"
LSV = ("--map", "lsv", "--gamma", "0.3")


def against_start(commands, repeats):
    start = min(whole_process("-c", "import flint, numpy")[0] for _ in range(3))
    for name, arguments in commands.items():
        runs = [whole_process("-m", "dyncert", *arguments) for _ in range(repeats)]
        seconds, megabytes = min(runs)
        yield Row(f"{name} ({megabytes:.0f} MB) / importing numpy and FLINT", seconds, start)


def measure():
    commands = {
        "--help": ["--help"],
        "Lanford, 10 digits": ["run", "--map", "lanford"],
        "Lanford, 125 digits": ["run", "--map", "lanford", "--digits", "125"],
        "Lanford, indicator, 30 digits": [
            *("run", "--map", "lanford", "--observable", "indicator(0, 1/3)", "--digits", "30")
        ],
        "non-Markov, 30 digits": ["run", "--map", NON_MARKOV, "--digits", "30"],
        "LSV, 10 digits": ["run", *LSV],
    }
    return against_start(commands, repeats=3)


def measure_long():
    commands = {
        "LSV, 30 digits": ["run", *LSV, "--digits", "30"],
        "non-Markov, 100 digits": ["run", "--map", NON_MARKOV, "--digits", "100"],
        "Lanford, 1000 digits": ["run", "--map", "lanford", "--digits", "1000"],
    }
    return against_start(commands, repeats=1)
