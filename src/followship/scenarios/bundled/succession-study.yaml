# The group of `succession`, with its three most followed removed and with them left in. Each trial has
# the same abilities and flips both ways. To see what comes back, and what does not:
#   followship sweep succession-study --out succession && followship plot succession
name: succession-study
description: Many groups with and without the loss of their most followed

rounds: 1000
noise: 10%

population:
  size: 100
  max_peers: 2

trials: 40
every: 10
vary:
  events:
    - []
    - [{round: 500, remove_leaders: 3}]
