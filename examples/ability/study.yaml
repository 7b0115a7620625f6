name: ability
description: Which distribution of a fixed total ability serves the group best?
rounds: 1000
noise: 10%
population: {size: 100, max_peers: 2, ability: 0.3}
environment: {world: "ability.py:Experts"}
measures: {mean_score: "ability.py:mean_score"}
trials: 50
vary:
  environment.world.parameters.top: [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
  environment.world.parameters.rest: [0.1, 0.2, 0.28]
