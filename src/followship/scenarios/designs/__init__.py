"""The ways to choose a study's points: a grid, a list, or a sample of ranges."""
