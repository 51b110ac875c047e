"""The method for rows in groups or with weights."""
