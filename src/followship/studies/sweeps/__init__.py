"""Play many trials at each point of a study, resume after a stop, and replay a trial."""
