# After the first supplementary video of Nepusz and Vicsek (2013): strangers copy those
# whom they trust, a hierarchy forms, and the group does better than its members' abilities.
# The paper gives the size. The other values are ours.
name: converge
description: 73 strangers settle into a hierarchy (video 1)

seed: 1
rounds: 1000

environment:
  states: 5                 # l: how many answers are possible
  flip_probability: 0.1     # p: the chance that the right answer changes in a round

population:
  size: 73
  ability: {distribution: pareto, mean: 0.25, variance: 1/48}   # a few are far abler
  capacity: {low: 2, high: 7}   # how many others each can advise in a round
  max_peers: 2              # k: the most that one may ask; the able ask fewer

noise: 0                    # everyone asks exactly those whom it trusts most
rules: fitted               # the reading that is nearest to the paper's Table 2
