"""The exit statuses."""

from enum import IntEnum


class ExitCode(IntEnum):
    """A refusal exits with the member named by its `kind`."""

    OK = 0
    FAULT = 1
    INPUT = 2
    HYPOTHESIS = 3
    LIMIT = 4
    INTERNAL = 70
    INTERRUPTED = 130
    CLOSED_PIPE = 141
