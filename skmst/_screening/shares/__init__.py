"""From a table of runs to shares of variance, verdicts and warnings."""
