# A group as hierarchical as a network of prison inmates.
# The parameters are a row of Table 3 in Nepusz and Vicsek (2013). At round 1000 the
# paper's model has a mean degree of 2.617 ± 0.14 and a GRC of 0.181 ± 0.11 (Table 2).
name: prison
description: Ties among 67 prison inmates (Table 3)

seed: 1
rounds: 1000

environment:
  states: 5                 # l: how many answers are possible
  flip_probability: 0.1     # p: the chance that the right answer changes in a round

population:
  size: 67                  # n: as many as the real network has nodes
  ability:                  # the chance that one's own guess is right
    distribution: pareto    # or constant, normal, lognormal, uniform
    mean: 0.25
    variance: 1/48
  capacity:                 # how many others each can advise in a round
    low: 3
    high: 10
  max_peers: 3              # k: the most that one may ask; the able ask fewer

noise: 40%                  # blurs the choice of advisers; relative to mean ability
rules: printed              # or fitted: another reading of what the paper leaves open
