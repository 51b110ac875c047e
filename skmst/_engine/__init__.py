"""Checks the options, chooses the method, and runs it over batches of columns."""
