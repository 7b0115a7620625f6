"""The record of a run: a manifest, and tables that are written a few rounds at a time."""
