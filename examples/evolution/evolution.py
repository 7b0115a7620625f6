from followship.actors import World


class Imitation(World):
    """Now and then an individual takes up the behaviour of a random other who scores more."""

    rate: float = 0.005  # the chance that an individual compares itself in a round
    _behaviours: tuple[str, ...] = ()

    def before_round(self, group):
        behaviours = list(self._behaviours or group.groups)  # Groups are named after behaviours.
        for seat in range(group.size):
            if group.random.random() < self.rate:
                model = group.random.randrange(group.size)
                if (
                    group.scores[model] > group.scores[seat]
                    and behaviours[model] != behaviours[seat]
                ):
                    behaviours[seat] = behaviours[model]
                    group.set_behaviour(seat, behaviours[seat])
        self._behaviours = tuple(behaviours)
