"""The compiled engine, which plays on arrays and gives exactly the actors' result."""
