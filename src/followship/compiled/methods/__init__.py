"""Decide how each of the users' methods is played, and give it what it needs."""
