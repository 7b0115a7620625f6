"""The search for the fewest arcs that point back."""
