rounds: 6
population: {size: 5}
trials: 1
every: 3
points: points.csv
