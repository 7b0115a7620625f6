# Trust in a seat is reset whenever its holder is replaced.
# Compare it with the paper's world: --set environment.world=paper
name: turnover
description: Now and then, a newcomer takes someone's place

rounds: 600
noise: 10%

environment:
  world:
    name: turnover
    parameters:
      rate: 0.002   # each one's chance of being replaced in a round

population:
  size: 100
  max_peers: 2
