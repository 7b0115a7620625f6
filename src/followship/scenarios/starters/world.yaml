# A small group of the paper's individuals in your world.
name: world
rounds: 200
noise: 10%

population:
  size: 60
  max_peers: 2

environment:
  world:
    name: "world.py:MyWorld"
    # parameters: {period: 10}

# To make this file a study for `followship sweep`, add:
# trials: 20
# vary:
#   environment.world.parameters.period: [2, 5, 20]
