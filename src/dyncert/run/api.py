"""The function that most programs call."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dyncert.core.results.result import Result
from dyncert.run.options import Options, takes_options
from dyncert.run.proving import prove


@takes_options()
def certify(
    map: Any,
    observable: Any = None,
    *,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Result:
    """Prove enclosures for the statistics of a map: by default σ² and the mean of x².

    `map`, `observable` and `second` are each a registered name, a formula, the path of a TOML
    file, a Python function of x or an object of the interface. The other arguments are the options
    of `dyncert run`; `second` is `--with`, and `max_memory` is in bytes.

    Raises InputError for a malformed problem, HypothesisError if a hypothesis is not proved, and
    LimitError if a limit comes before any enclosure. If a limit comes later, the best enclosure
    is returned, with `tolerance_met` false.
    """
    return prove(map, Options(observable, **options), progress)
