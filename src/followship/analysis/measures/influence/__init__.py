"""Whose guess the group lives on: each answer is followed back to the one who guessed it."""
