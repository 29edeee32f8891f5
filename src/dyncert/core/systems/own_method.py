"""For a system that has its own method, to which no plugin applies."""

from __future__ import annotations

from dyncert.core.errors import InputError
from dyncert.core.quantities.question import Question
from dyncert.core.systems.system import Methods


def refuse_plugins(methods: Methods, question: Question, subject: str) -> None:
    """Refuse a choice that would be ignored. "chebyshev" only asks for many digits, and passes."""
    if not (methods.is_automatic or "chebyshev" in methods.discretizations):
        options = "--discretization, --cells and --bound"
        raise InputError(f"There is one method for {subject}: leave out {options}.")
    if methods.certifier is not None:
        raise InputError(f"No certifier is used for {subject}: leave out --certifier.")
    if question.branches is not None:
        raise InputError("--branches is for maps with a neutral fixed point, such as lsv.")
