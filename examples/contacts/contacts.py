def best_influence(group):
    """The share of the answers that begin with the ablest."""
    return group.influence[group.abilities.argmax()]
