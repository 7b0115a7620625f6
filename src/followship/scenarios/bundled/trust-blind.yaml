# Advisers are picked afresh each round, whatever their record.
# Compare it with the paper's behaviour: --set population.behaviour=paper
name: trust-blind
description: Everyone asks at random

rounds: 600
noise: 10%

population:
  size: 100
  max_peers: 2
  behaviour: trust-blind
