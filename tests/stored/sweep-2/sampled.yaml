rounds: 6
population: {size: 5}
trials: 1
sample:
  method: sobol
  size: 3
  ranges: {noise: [0, 40%], half_life: [1, 9]}
