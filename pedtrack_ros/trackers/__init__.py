"""The trackers, one sub-package each, behind one interface."""
