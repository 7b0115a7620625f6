# The paper says that its hierarchies are stable against perturbations. Here the top of one is
# cut off. The summary shows how far accuracy falls, and whether it comes back. One run is noisy:
# succession-study follows many, beside the same groups with nobody removed.
name: succession
description: The most followed are removed; the group regroups, but scores less

rounds: 1000
noise: 10%

population:
  size: 100
  max_peers: 2

events:
  - round: 500
    remove_leaders: 3           # those with the largest followings
