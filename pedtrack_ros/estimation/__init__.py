"""Filters, motion models, association, life cycle and class beliefs that trackers share."""
