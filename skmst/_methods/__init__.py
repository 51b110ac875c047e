"""The tests of independence, each statistic beside its null."""
