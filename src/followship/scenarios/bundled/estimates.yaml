# The group estimates a number from 0 to 100, and a near miss earns partial credit.
# Compare it with: --set population.behaviour=averaging
name: estimates
description: The group estimates a number, and copies its best advisers

rounds: 600
noise: 10%

environment:
  states: 101
  flip_probability: 2%   # the number jumps about once in 50 rounds
  world:
    name: estimates
    parameters:
      error: 30%         # the SD of a guess at ability 0, as a share of the scale
      tolerance: 10%     # the distance at which credit reaches 0

rules:
  prior: 2               # a stranger's trust is 1/2

population:
  size: 100
  max_peers: 3
  behaviour: paper
