"""Measurements against peers. Each suite rewrites its tables in doc/results."""
