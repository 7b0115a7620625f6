def spread(group):
    return group.answers.max() - group.state
