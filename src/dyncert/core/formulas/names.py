"""Names as people type them: in any letter case, with Greek letters, and misspelt."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Collection, Iterable


def folded(name: str) -> str:
    """One spelling for Gamma, gamma and γ, and for log_slope and log-slope."""
    letters = unicodedata.normalize("NFKC", name.strip()).casefold().replace("-", "_")
    return letters if letters.isascii() else "".join(map(_spelt, letters))


def _spelt(letter: str) -> str:
    title = unicodedata.name(letter, "")
    if not title.startswith("GREEK SMALL LETTER ") or title.count(" ") > 3:
        return letter
    return title.split()[-1].lower().replace("lamda", "lambda")


def matched(wanted: Collection[str], given: Collection[str]) -> dict[str, str]:
    """The given name that stands for each wanted one, where there is exactly one.

    A name that is spelt exactly as one wanted stands for that one only, so K and k can differ.
    """
    spare: dict[str, list[str]] = {}
    for name in given:
        if name not in wanted:
            spare.setdefault(folded(name), []).append(name)
    options = {name: [name] if name in given else spare.get(folded(name), []) for name in wanted}
    return {name: found[0] for name, found in options.items() if len(found) == 1}


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence, with a space before it, that offers the nearest known name; or nothing."""
    spellings = {folded(option): option for option in known}
    nearest = difflib.get_close_matches(folded(name[:100]), spellings, 1)
    return f" Did you mean {spellings[nearest[0]]}?" if nearest else ""


def quoted(words: str) -> str:
    """A user's text in a message: short, and with its control characters escaped."""
    return repr(words if len(words) <= 60 else words[:57] + "…")
