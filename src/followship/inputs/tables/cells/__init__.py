"""A table's cells, and how text is split into them."""
