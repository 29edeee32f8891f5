"""The four interfaces that a plugin implements."""

from dyncert.core.legacy import moved

globals()["__getattr__"] = moved(Piece="core.piecewise.pieces", Branch="core.piecewise.pieces")
