# A small group in which everyone has your behaviour.
name: behaviour
rounds: 200
noise: 10%

population:
  size: 60
  max_peers: 2
  behaviour:
    name: "behaviour.py:MyBehaviour"
    # parameters: {self_weight: 3}

# To make this file a study for `followship sweep`, add:
# trials: 20
# vary:
#   population.behaviour.parameters.self_weight: [1, 2, 4]
