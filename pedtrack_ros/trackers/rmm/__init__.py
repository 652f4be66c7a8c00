"""The random-matrix tracker: elliptical extents, split clusters and headings from pose."""
