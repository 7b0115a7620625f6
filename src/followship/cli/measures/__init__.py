"""The commands that measure and draw a run, a sweep or a network."""
