rounds: 12
population: {size: 8}
trials: 1
vary:
  population.behaviour: ["humble.py:Humble", "proud:Proud"]
