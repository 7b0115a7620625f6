# After the second supplementary video of Nepusz and Vicsek (2013): the ties freeze, noise
# shakes them loose, and they freeze again, perhaps in a better arrangement.
# The paper gives the size and the three thirds. The other values are ours.
name: anneal
description: 32 individuals, shaken by noise in the middle third (video 2)

seed: 1
rounds: 1500

environment:
  states: 5                 # l: how many answers are possible
  flip_probability: 0.1     # p: the chance that the right answer changes in a round

population:
  size: 32
  ability: {distribution: pareto, mean: 0.25, variance: 1/48}   # a few are far abler
  capacity: {low: 2, high: 7}   # how many others each can advise in a round
  max_peers: 3              # k: the most that one may ask; the able ask fewer

noise:                      # each level holds until the next step
  - {from: 1, level: 0}
  - {from: 501, level: 40%}
  - {from: 1001, level: 0}

rules: fitted               # the reading that is nearest to the paper's Table 2
