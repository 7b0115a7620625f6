"""The starting behaviour and world that `followship new` copies, each with its scenario."""
