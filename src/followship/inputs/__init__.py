"""Every file and data frame that a user brings: networks, tables of people, and lists of points."""
