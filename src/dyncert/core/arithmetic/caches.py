"""The caches of exact numbers and their enclosures, wherever in the package they are."""

from __future__ import annotations

import sys
from typing import Any


def forget_caches() -> None:
    """Empty those of `functools`, in the loaded modules and in their classes."""
    for name, module in list(sys.modules.items()):
        if name.startswith("dyncert.") and module:
            members = list(vars(module).values())
            classes = [member for member in members if isinstance(member, type)]
            for member in members + [each for cls in classes for each in vars(cls).values()]:
                function: Any = member.__func__ if isinstance(member, staticmethod) else member
                if hasattr(type(function), "cache_clear"):
                    function.cache_clear()
