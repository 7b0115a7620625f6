name: confidence
description: Does stated confidence help, and what do the overconfident do to it?
rounds: 600
noise: 10%
population: {size: 100, max_peers: 2, behaviour: "confidence.py:Confident"}
trials: 60
vary:
  # Where everyone is overconfident, this is the paper's behaviour.
  population.behaviour.parameters.overconfident: [0, 0.05, 0.2, 0.5, 1]
