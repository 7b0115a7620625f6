"""Ask a record what happened, why, whether it is sound, and how it differs from another."""
