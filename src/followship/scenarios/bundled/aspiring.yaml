# The better one is doing, the fewer peers seem worth asking.
# Compare it with the paper's behaviour: --set population.behaviour=paper
name: aspiring
description: Everyone asks only those who beat their own score

rounds: 600
noise: 10%

population:
  size: 100
  max_peers: 2
  behaviour: aspiring
