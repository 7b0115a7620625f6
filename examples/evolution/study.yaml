name: evolution
description: Does stubbornness survive when people copy those who score more?
rounds: 3000
noise: 10%
population:
  size: 100
  max_peers: 2
  groups:
    - {name: stubborn, share: 50%, behaviour: stubborn}
    - {name: paper}
environment: {world: "evolution.py:Imitation"}
trials: 50
every: 100
vary:
  environment.flip_probability: [10%, 50%]
