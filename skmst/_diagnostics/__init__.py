"""Guesses about a table. They only ever warn: none changes a figure."""
