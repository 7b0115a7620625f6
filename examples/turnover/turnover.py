import numpy as np


def leaders_ability(group):
    """The ability of those whose guesses are taken, weighted by how often."""
    return np.average(group.abilities, weights=group.influence)
