from followship.actors import World


class SharedErrors(World):
    """Everyone is right as often as in the paper, but many wrong guesses name the same state."""

    share: float = 0.5  # the chance that a wrong guess follows the rumour
    lasts: int = 1  # the rounds for which a rumour lasts
    _offset: int = 1  # how far the rumour lies from the truth

    def before_round(self, group):
        if group.round % self.lasts == 0:
            self._offset = group.random.randrange(1, group.states)

    def guess(self, group, individual):
        own = super().guess(group, individual)  # the paper's draw, so that trials stay paired
        if own != group.state and group.random.random() < self.share:
            return (group.state + self._offset) % group.states
        return own
