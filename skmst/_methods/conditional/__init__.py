"""The method for independence given other variables."""
