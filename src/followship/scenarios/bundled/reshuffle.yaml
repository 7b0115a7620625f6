# Leaders lose their skill without warning, and others gain it.
# Compare it with the paper's world: --set environment.world=paper
name: reshuffle
description: Every 200 rounds, the abilities are dealt out anew

rounds: 600
noise: 10%

environment:
  world:
    name: reshuffle
    parameters:
      every: 200   # the rounds from one deal to the next

population:
  size: 100
  max_peers: 2
