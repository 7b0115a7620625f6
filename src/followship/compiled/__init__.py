"""The array engine, which gives the actors' exact result at machine speed."""
