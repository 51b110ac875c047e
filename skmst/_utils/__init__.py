"""Parameter checks, shared docstrings, warnings and printing."""
