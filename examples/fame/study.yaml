name: fame
description: Does fame entrench a leader who has lost their skill?
rounds: 2000
noise: 10%
population: {size: 100, max_peers: 2, behaviour: "fame.py:StarStruck"}
environment: {world: "fame.py:Fall"}
measures: {fallen_influence: "fame.py:fallen_influence"}
trials: 50
every: 50
vary:
  population.behaviour.parameters.awe: [0, 0.2, 1]
