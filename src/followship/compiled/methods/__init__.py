"""Users' methods on the compiled engine, each either translated or called in Python."""
