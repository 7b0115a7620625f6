name: contacts
description: What does a fixed contact network cost against free choice?
rounds: 1000
noise: 10%
population: {size: 256, max_peers: 2}
measures: {best_influence: "contacts.py:best_influence"}
trials: 100
vary:
  # Each graph gives 8 contacts on average.
  population.contacts: [anyone, random, scale_free, small_world, lattice]
