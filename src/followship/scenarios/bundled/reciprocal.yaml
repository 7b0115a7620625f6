# An adviser with too many askers takes first those who advise it in turn.
# Compare it with the paper's behaviour: --set population.behaviour=paper
name: reciprocal
description: Everyone favours their own advisers

rounds: 600
noise: 10%

population:
  size: 100
  max_peers: 2
  behaviour: reciprocal
