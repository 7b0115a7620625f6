"""Statistics on a sweep: whether a change mattered, and which parameters matter."""
