"""The method for independent rows: a tree or a table, against shuffles of y."""
