"""Step functions for a map with a neutral fixed point."""
