name: loners
description: When advice has a cost and the worst off are replaced, what share of loners survives?
rounds: 10000
noise: 10%
population:
  size: 100
  max_peers: 2
  groups: [{share: 50%, behaviour: loner}]
environment: {world: "loners.py:Selection"}
measures: {loners: "loners.py:loners", payoff: "loners.py:payoff"}
trials: 30
vary:
  environment.world.parameters.cost: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
