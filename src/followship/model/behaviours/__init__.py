"""What a variant is written against, and the bundled variants."""
