"""Tables of counts, for pairs with a discrete side."""
