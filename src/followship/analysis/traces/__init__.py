"""The functions that list, explain, verify and compare the messages of recorded runs."""
