"""The stored formats of runs, sweeps and reproductions, each written and read here alone."""
