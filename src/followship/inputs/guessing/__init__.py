"""Guess the parts of a network table's spec that the user left open."""
