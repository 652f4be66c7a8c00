"""The stages, chained in time order. Nodes and commands both run these."""
