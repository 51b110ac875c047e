"""A smooth test that allows for groups and weights."""
