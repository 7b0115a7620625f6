# Trust is a moving average, so an adviser's old successes stop counting.
# Compare it with the paper's behaviour: --set population.behaviour=paper
name: forgetful
description: Everyone discounts old evidence

rounds: 600
noise: 10%

population:
  size: 100
  max_peers: 2
  behaviour:
    name: forgetful
    parameters: {memory: 20}    # about how many of an adviser's opinions count
