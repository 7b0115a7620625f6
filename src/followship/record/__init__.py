"""The stored formats of runs, sweeps and reproductions. Only this package knows their layout."""
