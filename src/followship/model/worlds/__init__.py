"""What a variant of the environment is written against, and the bundled ones."""
