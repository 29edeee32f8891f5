"""Read a text file as editors really save it."""

from __future__ import annotations

import codecs
import os
import stat
from typing import Any

from dyncert.core.errors import InputError
from dyncert.core.formulas.names import quoted

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"\x1f\x8b": "gzip data",
    b"PK\x03\x04": "a zip archive or office document",
    b"{\\rtf": "rich text",
    b"%PDF": "a PDF",
}


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """The text of a regular file of at most `limit` bytes, with "\\n" for each line end."""
    name = os.fspath(path)
    try:
        location = os.path.expanduser(name)
        mode = os.stat(location).st_mode
        # Opening a pipe may block for ever, and a device may never end.
        if not stat.S_ISREG(mode):
            kind = "a directory" if stat.S_ISDIR(mode) else "a device or pipe"
            raise InputError(f"{name} is {kind}, not a file.")
        with open(location, "rb") as file:
            content = file.read(limit + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', error)}.") from None
    if len(content) > limit:
        raise InputError(f"{name} is too large: the limit is {limit} bytes.")
    return _decoded(content, name).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. Of two values for one key a reader would see the first, and json the last."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"The key {quoted(key)} is given twice in one object.")
        found[key] = value
    return found


def _decoded(content: bytes, name: str) -> str:
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"{name} is {kind}, not plain text.")
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name} is not valid {encoding.upper()} text at line {line}. "
            "Save it with the encoding UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{name} holds NUL bytes: it is binary or damaged, not plain text.")
    return text


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Mostly ASCII text in UTF-16 has a zero in every other byte.
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
