name: estimates
description: Does averaging beat copying the best?
rounds: 1000
noise: 10%
population: {size: 100, max_peers: 4}
environment: {states: 101, flip_probability: 2%, world: estimates}
rules: {prior: 2}
measures: {distance: "estimates.py:distance"}
trials: 50
vary:
  environment.world.parameters.tolerance: [10%, 50%]
  population.behaviour: [paper, averaging, "estimates.py:Median", loner]
