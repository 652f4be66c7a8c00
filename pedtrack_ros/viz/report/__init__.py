"""`report.html`: a replay and a digest of one run, in one file that needs no network."""

from pedtrack_ros.viz.report.page import Report

__all__ = ["Report"]
