"""Shares of an output's variance, read from a sparse model fitted to the runs."""
