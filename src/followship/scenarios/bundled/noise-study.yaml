# A small study: followship sweep noise-study --out DIR
description: How noise and the law of abilities change a small group's hierarchy.
seed: 1
rounds: 300
population:
  size: 64
rules: fitted

trials: 20   # at each point; raise it later, and only the new trials are played
every: 50    # also keep the measures of every 50th round
vary:        # any dotted keys; the points are all their combinations
  noise: [0, 20%, 40%]
  population.ability.distribution: [normal, pareto]
