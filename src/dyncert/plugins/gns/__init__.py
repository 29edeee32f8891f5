"""The decay certifier of Galatolo, Nisoli and Saussol."""

from dyncert.plugins.gns.search import GNS

__all__ = ["GNS"]
