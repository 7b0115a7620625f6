"""The differences between the points of a stored sweep, as tables, sentences and figures."""
