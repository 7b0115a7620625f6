# Liars take advice like anyone else, but tell their followers something they do not believe.
# The summary sets the two groups side by side.
name: liar
description: A fifth of the group lies

rounds: 600
noise: 10%

population:
  size: 100
  max_peers: 2
  groups:
    - name: liars
      share: 20%
      behaviour: {name: liar, parameters: {probability: 100%}}
    - name: honest              # no share: everyone else
