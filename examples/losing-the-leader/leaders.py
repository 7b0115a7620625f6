def leading_ability(group):
    """The mean ability of those present whose guesses are taken, weighted by their influence."""
    influence = group.influence[group.present]
    if not influence.any():
        return None
    return influence @ group.abilities[group.present] / influence.sum()
