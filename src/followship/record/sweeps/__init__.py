"""The folder of a sweep: a manifest, the trials in part files, and two final tables."""
