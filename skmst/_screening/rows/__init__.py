"""Which rows count, and whether they are independent draws."""
