"""The hooks, the registry, and the built-in discretisations and certifier."""
