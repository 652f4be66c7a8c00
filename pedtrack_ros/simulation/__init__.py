"""Seeded scenes with ground truth."""
