"""The reproduction of the paper: its tables and figures, and a test of each of its claims."""
