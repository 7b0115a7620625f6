"""Users' own code: find it, load it, identify it, and send it to workers."""
