# Loners rely on their own guesses, but still advise whoever asks.
# The summary sets the two groups side by side.
name: loner
description: A fifth of the group asks nobody

rounds: 600
noise: 10%

population:
  size: 100
  max_peers: 2
  groups:
    - {name: loners, share: 20%, behaviour: loner}
    - name: sociable            # no share: everyone else
