"""The keys of a scenario that say what is played, and the values that each allows."""
