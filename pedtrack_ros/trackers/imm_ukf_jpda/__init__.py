"""Interacting unscented filters with joint probabilistic association (Chavhan 2019)."""
