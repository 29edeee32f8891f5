"""The search for break points and eigenfunctions. Nothing here is trusted."""
