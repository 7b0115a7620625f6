"""One module for each part of the reproduction: a table, a figure or a claim."""
