rounds: 4
population: {size: 5}
trials: 1
every: 2
vary:
  seed: [1, 2, 3, 4, 5, 6, 7, 8]
