"""A sparse model of the output, checked on held-out runs."""
