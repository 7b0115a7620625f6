"""Read the files of real people that a scenario names."""
