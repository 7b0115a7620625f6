"""Everyone's ranking at once, in the processor's vectors."""
