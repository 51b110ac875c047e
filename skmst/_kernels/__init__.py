"""Sorting, counting and trees, on plain arrays. The only layer that knows numba."""
