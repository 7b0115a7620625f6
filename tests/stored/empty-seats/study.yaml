rounds: 20
population: {size: 10}
trials: 2
every: 10
vary:
  events: [[], [{round: 5, remove_leaders: 3}]]
