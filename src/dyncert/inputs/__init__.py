"""From text, files and Python objects to the four interfaces."""
