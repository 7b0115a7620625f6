"""Tables from text, workbooks and data frames. `rules` holds the guess at what one means."""
