"""What all pictures share: the file, the style, and labels that stay text."""

from __future__ import annotations

import io
import os
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dyncert.core.errors import InputError
from dyncert.files.writing import require_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, PALE_BLUE, RED, GREY = "#1f4e9c", "#b4cbee", "#c0392b", "#888888"

# Without a date, the same picture is the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "legend.frameon": False,
    "legend.fontsize": "small",
    "savefig.dpi": 150,
    "svg.hashsalt": "dyncert",
}


def require_plottable(path: str | os.PathLike[str]) -> None:
    """Raise InputError now, before any long work, if a picture could not be written there."""
    if _format(path) not in _METADATA:
        raise InputError(f"Cannot draw '{os.fspath(path)}': it must end in .png, .svg or .pdf.")
    require_writable(path)
    if find_spec("matplotlib") is None:
        raise InputError("Pictures need matplotlib. Install it: pip install 'dyncert[plot]'")


def _format(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix.lower().removeprefix(".")


@contextmanager
def canvas(path: str | os.PathLike[str], width: float, height: float) -> Iterator[Figure]:
    """A figure of so many inches, saved atomically at the end of the block."""
    require_plottable(path)
    # Not pyplot, which would choose a backend and keep the figure alive.
    from matplotlib import style
    from matplotlib.figure import Figure

    # A user's own settings might hand the labels to LaTeX.
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure((width, height), layout="constrained")
        yield figure
        picture = io.BytesIO()
        figure.savefig(picture, format=_format(path), metadata=_METADATA[_format(path)])
    write_atomically(path, picture.getvalue())


def label(text: object, width: int = 90, lines: int = 2) -> str:
    """Any text as a label: printable, folded, cut short if need be, and never mathtext."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text)[:1000])
    folded = textwrap.wrap(shown, width, break_on_hyphens=False)
    return ("\n".join(folded[:lines]) + " …" * (len(folded) > lines)).replace("$", r"\$")
