# Which parameters of the paper's model matter? It takes about ten minutes on one core:
#   followship sweep sensitivity-study --out study && followship sensitivity study
name: sensitivity-study
description: A Sobol sample of the paper's model, over six parameters

rounds: 300
population:
  size: 64
  ability: {distribution: pareto}

trials: 20
sample:
  method: sobol
  size: 512     # the base sample: with six keys, 512 × 8 points
  ranges:
    noise: [0, 80%]
    environment.flip_probability: [0.01, 0.3]
    population.max_peers: [1, 5]
    population.capacity: [2, 12]
    population.ability.mean: [0.2, 0.5]
    population.ability.variance: [0.002, 0.05]
