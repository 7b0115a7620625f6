# The topic changes every 20 rounds, and each individual knows one topic best.
# Compare it with: --set population.behaviour=by-topic
name: topics
description: Each individual is a specialist in one of four topics

rounds: 1000
noise: 10%

environment:
  world:
    name: topics
    parameters:
      count: 4              # the number of topics
      length: 20            # the rounds for which a topic lasts
      specialisation: 50%   # 0 makes everyone equally able at all topics

population:
  size: 100
  max_peers: 3
  behaviour: paper
