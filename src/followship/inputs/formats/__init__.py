"""A reader for each format of network file, and what the readers share."""
