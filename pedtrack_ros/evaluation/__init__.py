"""Tracking metrics."""
