# One's own guess weighs more in the vote than one's ability earns.
# Compare it with the paper's behaviour: --set population.behaviour=paper
name: stubborn
description: Everyone overrates their own guess

rounds: 600
noise: 10%

population:
  size: 100
  max_peers: 2
  behaviour:
    name: stubborn
    parameters: {factor: 3}     # one's guess weighs 3 × one's ability
