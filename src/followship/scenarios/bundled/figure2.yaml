# Figure 2 of Nepusz and Vicsek (2013): four distributions of ability at eleven noise levels.
# The paper prints neither l, p nor k for it. l and p are those of its Table 2. k = 2 comes
# nearest to the 142 arcs among 73 of its Figure 3. The range of the noise is ours too.
name: figure2
description: Four distributions of ability under growing noise (Figure 2)

rounds: 1000
environment: {states: 5, flip_probability: 0.1}
population:
  size: 256
  ability: {mean: 0.25, variance: 1/48}
  capacity: {low: 2, high: 7}
  max_peers: 2

trials: 500
every: 50
vary:
  rules: [printed, fitted]
  population.ability.distribution: [constant, normal, lognormal, pareto]
  noise: [0, 10%, 20%, 30%, 40%, 50%, 60%, 70%, 80%, 90%, 100%]
