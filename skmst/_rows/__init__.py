"""Which rows count, with their groups and weights."""
