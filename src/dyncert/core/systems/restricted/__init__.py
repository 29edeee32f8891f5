"""An expanding map on an invariant interval that almost every orbit enters."""
