name: shared-errors
description: What do shared errors do to a hierarchy?
rounds: 1000
noise: 10%
population: {size: 100, max_peers: 2}
environment: {world: "shared_errors.py:SharedErrors"}
trials: 50
vary:
  environment.world.parameters.share: [0, 0.25, 0.5, 0.75, 1]
  environment.world.parameters.lasts: [1, 20]
