"""Which tests to run on a table, and the one joblib loop."""
