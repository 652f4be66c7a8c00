"""Bags, folders of scans and CSV files as one kind of stream, which the pipeline is fed from."""
