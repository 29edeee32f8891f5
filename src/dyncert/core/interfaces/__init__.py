"""The four interfaces that a plugin implements."""
