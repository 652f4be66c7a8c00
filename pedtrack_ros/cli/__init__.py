"""The pedtrack command."""
