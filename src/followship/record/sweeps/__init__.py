"""The folder of a sweep: a manifest, the trials as they came, and two tidy tables."""
