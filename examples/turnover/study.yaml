name: turnover
description: How much turnover can a hierarchy bear?
rounds: 2000
noise: 10%
population: {size: 100, max_peers: 2}
environment: {world: turnover}
measures: {leaders_ability: "turnover.py:leaders_ability"}
trials: 50
vary:
  environment.world.parameters.rate: [0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05]
