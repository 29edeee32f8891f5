"""The figure that dyncert makes. This module is the only one that needs matplotlib to load."""

from __future__ import annotations

import io

from matplotlib.figure import Figure


class Picture(Figure):
    """It shows itself in a notebook, though pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=96)
        return picture.getvalue()
