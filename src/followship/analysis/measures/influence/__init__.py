"""The measures of influence, which follow each answer back to the one who first guessed it."""
