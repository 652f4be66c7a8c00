"""Rigid transforms, cameras and shapes."""
