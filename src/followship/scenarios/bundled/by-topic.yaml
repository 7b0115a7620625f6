# Everyone keeps a separate trust for each topic, and asks the specialists in today's topic.
# Compare it with: --set population.behaviour=paper
name: by-topic
description: Trust is kept by topic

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
  behaviour: by-topic
