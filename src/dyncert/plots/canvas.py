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

import numpy as np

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
    _require_matplotlib()


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError("Pictures need matplotlib. Install it: pip install matplotlib")


def _format(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix.lower().removeprefix(".")


@contextmanager
def canvas(
    path: str | os.PathLike[str] | None, width: float, height: float, ax: Any = None
) -> Iterator[Figure]:
    """The figure of the user's axes, or a new one of so many inches. It is saved atomically."""
    _require_matplotlib() if path is None else require_plottable(path)
    # Not pyplot, which would choose a backend and keep the figure alive.
    from matplotlib import style
    from matplotlib.axes import Axes

    from dyncert.plots.figure import Picture

    given = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    if ax is not None and not (given and all(isinstance(axes, Axes) for axes in given)):
        raise InputError("ax takes matplotlib axes: one, or one for each panel.")
    # A user's own settings might hand the labels to LaTeX.
    settings: Any = {"text.usetex": False} if given else ["default", _STYLE]
    with style.context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = given[0].figure.figure if given else Picture((width, height), layout="constrained")
        for axes in given:
            for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
                text.set_usetex(False)
        yield figure
        if path is not None:
            picture = io.BytesIO()
            figure.savefig(picture, format=_format(path), metadata=_METADATA[_format(path)])
            write_atomically(path, picture.getvalue())


def label(text: object, width: int = 90, lines: int = 2) -> str:
    """Any text as a label: printable, folded, cut short if need be, and never mathtext."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text)[:1000])
    folded = textwrap.wrap(shown, width, break_on_hyphens=False)
    return ("\n".join(folded[:lines]) + " …" * (len(folded) > lines)).replace("$", r"\$")
