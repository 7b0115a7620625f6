"""The commands that start, check and run a scenario."""
