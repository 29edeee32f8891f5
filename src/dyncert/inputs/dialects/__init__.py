"""LaTeX, Unicode and programming languages, translated into the tokens of the plain grammar.

Nothing here computes. Each token keeps its place in the user's text, and whatever is not
recognised is passed on for the plain parser to read or refuse.
"""
