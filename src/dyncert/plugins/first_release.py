"""The names that release 0.1 knew. A name that was built in later gives way to a plugin's."""

#: By kind, folded.
NAMES = {
    "map": frozenset({"lanford", "doubling", "tent", "beta", "klages", "lsv", "manneville"}),
    "observable": frozenset({"jump", "log_slope"}),
    "discretization": frozenset({"chebyshev", "ulam"}),
    "certifier": frozenset({"gns"}),
}

#: The words of its formulas.
WORDS = frozenset(
    {"x", "pi", "e", "mod", "modulo", "abs", "min", "max", "indicator"}
    | {"sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "ln", "sqrt"}
)
