"""Directed networks: their algorithms, and their conversion from records and to files."""
