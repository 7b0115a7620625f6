# Half of all guesses are one common signal, so the group's errors are not independent.
# Compare it with the paper's world: --set environment.world.parameters.share=0
name: shared-news
description: Many guesses come from one common source

rounds: 600
noise: 10%

environment:
  world:
    name: shared-news
    parameters:
      share: 50%      # the chance that a guess is the common signal
      accuracy: 25%   # the chance that the common signal is right

population:
  size: 100
  max_peers: 3
