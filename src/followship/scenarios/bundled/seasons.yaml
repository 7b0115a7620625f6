# The true state runs through a fixed cycle, instead of flipping at random.
# Compare it with the paper's world: --set environment.world=paper
name: seasons
description: The states come in turn, 20 rounds each

rounds: 600
noise: 10%

environment:
  world:
    name: seasons
    parameters:
      length: 20   # the rounds in a season

population:
  size: 100
  max_peers: 2
