"""Play many trials at each point of a study, go on after a stop, and replay one."""
