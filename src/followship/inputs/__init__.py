"""Read the files and data frames that users bring.

A table goes from a file or a frame to `cells`, then to a `spec`, then to `rows`. `guessing` and
`records` fill in what the user's `options` leave open. Applying a spec guesses nothing.
"""
