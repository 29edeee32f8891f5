"""Estimates from random orbits. Never part of a proof."""

from dyncert.simulation.running import Simulation, simulate

__all__ = ["Simulation", "simulate"]
