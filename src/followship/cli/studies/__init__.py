"""The commands that play many runs."""
