"""A result as a theorem, in a LaTeX document that needs only amsmath and amsthm."""

from dyncert.latex.statement import theorem

__all__ = ["theorem"]
