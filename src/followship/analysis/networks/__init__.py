"""Directed networks, and their ways in and out: files, records and other libraries."""
