"""Picking features one by one, each given those before it."""
