# One who is not told the state learns nothing in that round.
# Compare it with the paper's world: --set environment.world=paper
name: sparse-feedback
description: Each is told the state in only a fifth of the rounds

rounds: 600
noise: 10%

environment:
  world:
    name: sparse-feedback
    parameters:
      probability: 20%   # the chance of being told

population:
  size: 100
  max_peers: 2
