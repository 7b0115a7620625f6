# Figure 4 of Nepusz and Vicsek (2013): a settled hierarchy is shaken by noise, then left alone.
# The figure's t = 0 is a state that has already converged. Here it is round 1000, so the noise
# of t = 500 to 3500 falls in rounds 1501 to 4500. The group is that of figure2.
name: figure4
description: A settled hierarchy under passing noise (Figure 4)

rounds: 5000
environment: {states: 5, flip_probability: 0.1}
population:
  size: 256
  ability: {distribution: pareto, mean: 0.25, variance: 1/48}
  capacity: {low: 2, high: 7}
  max_peers: 2
noise:
  - {from: 1501, level: 40%}
  - {from: 4501, level: 0}

trials: 500
every: 50
vary:
  rules: [printed, fitted]
