"""Track-to-track fusion and trajectories."""
