"""The method for rows in groups or with weights: two tests that share the level."""
