"""The a priori bound of Bahsoun, Galatolo, Nisoli and Niu on the error of Ulam's σ²."""

from dyncert.plugins.a_priori.search import prove_a_priori

__all__ = ["prove_a_priori"]
