"""Reading a sweep's file line by line, and telling a half-written last line from damage."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterator
from typing import IO

from dyncert.core.errors import InputError
from dyncert.files.reading import unique_keys
from dyncert.inputs.definitions import blamed
from dyncert.sweeps.formats import FORMATS
from dyncert.sweeps.points import Point

MAX_LINE_BYTES = 64 * 2**20

#: How every line that is written begins.
_OPENINGS = [b'{"format": %d, "parameters": {' % version for version in FORMATS]
#: What a power cut leaves behind is zeros.
_BLANK = b" \t\r\n\0"


def scan(file: IO[bytes], name: str) -> Iterator[tuple[int, Point | None]]:
    """The offset and the point of each line. A half-written last line has None for its point."""
    _require_plain(file.read(4), name)
    file.seek(0)
    offset, number, first = 0, 0, True
    while line := file.readline(MAX_LINE_BYTES + 1):
        number += 1
        with blamed(f"{name}, line {number}"):
            if len(line) > MAX_LINE_BYTES:
                raise InputError(f"It is too long: the limit is {MAX_LINE_BYTES} bytes.")
            if text := _trimmed(line):
                try:
                    point = parse(line)
                except InputError:
                    if not (_is_unfinished(text, first) and _is_exhausted(file)):
                        raise
                    point = None
                yield offset, point
                first = False
        offset += len(line)


def parse(line: bytes) -> Point:
    try:
        record = json.loads(_trimmed(line).decode(), object_pairs_hook=unique_keys)
    except InputError:
        raise
    except UnicodeDecodeError:
        raise InputError("It is not UTF-8 text.") from None
    except RecursionError:
        raise InputError("Lists or objects are nested too deeply.") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"It is not one JSON object ({error.msg.removesuffix(' at')} at column {error.colno}). "
            "A sweep has a whole object on each line, and lines end in LF or CR LF. If this is a "
            "sweep, delete the line, and its point is proved again."
        ) from None
    except ValueError:
        raise InputError("A number has too many digits.") from None
    return Point.of(record)


def _trimmed(line: bytes) -> bytes:
    return line.removeprefix(codecs.BOM_UTF8).strip(_BLANK)


def _require_plain(head: bytes, name: str) -> None:
    if head.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        raise InputError(f"{name} is compressed. Unpack it first.")
    if head.strip(b"\0") and json.detect_encoding(head).startswith(("utf-16", "utf-32")):
        raise InputError(f"{name} is UTF-16, UTF-32 or binary. Save it with the encoding UTF-8.")


def _is_unfinished(text: bytes, first: bool) -> bool:
    """Whether the text is the beginning of a JSON object.

    It will be cut off, so with no point before it to show what the file is, it must open as ours.
    """
    openings = _OPENINGS if first else [b"{"]
    if b"\r" in text or not any(text.startswith(each[: len(text)]) for each in openings):
        return False
    try:
        json.JSONDecoder().raw_decode(text.decode(errors="replace"))
    except json.JSONDecodeError as error:
        # A fault anywhere but in the last, cut word is damage of another kind.
        is_last = re.fullmatch(r"[\w.+\\-]*", error.doc[error.pos :]) is not None
        return is_last or error.msg.startswith("Unterminated string")
    except (ValueError, RecursionError):
        pass
    return False


def _is_exhausted(file: IO[bytes]) -> bool:
    return not any(chunk.strip(_BLANK) for chunk in iter(lambda: file.read(2**16), b""))
