"""The function that most programs call."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

from dyncert.core.results.result import Result
from dyncert.run.options import Options, takes_options
from dyncert.run.proving import prove
from dyncert.run.surface import Progress, for_python


@for_python()
@takes_options()
def certify(
    map: Any,
    observable: Any = None,
    *,
    progress: Progress = None,
    **options: Any,
) -> Result:
    """Prove enclosures for the statistics of a map: by default σ² and the mean of x².

    `map`, `observable` and `second` are each a registered name, a formula, the path of a TOML
    file, a Python function of x, a SymPy expression, a list of pieces or an object of the
    interface. The other arguments are the options of `dyncert run`; `second` is `--with`, and
    `max_memory` is in bytes. `progress` is True, or a function that is told each stage.

    Raises InputError for a malformed problem, HypothesisError if a hypothesis is not proved, and
    LimitError if a limit comes before any enclosure. If a limit comes later, the best enclosure
    is returned, with `tolerance_met` false.
    """
    return prove(
        map, Options(observable, **options), cast("Callable[[str], None] | None", progress)
    )
