name: losing-the-leader
description: What does losing the leader cost?
rounds: 1200
noise: 10%
population: {size: 100, max_peers: 2}
events: [{round: 601, remove_most_influential: 1}]
measures: {leading_ability: "leaders.py:leading_ability"}
trials: 200
every: 20
vary:
  events.0.remove_most_influential: [0, 1, 3]
