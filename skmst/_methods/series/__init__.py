"""The method for time series: a tree or a table, against circular shifts of y."""
