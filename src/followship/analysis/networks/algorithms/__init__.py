"""The compiled graph algorithms that the measures are built on."""
