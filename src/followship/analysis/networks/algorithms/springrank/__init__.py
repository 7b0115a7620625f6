"""The solvers of SpringRank, in which each arc is a spring that holds its source 1 higher."""
