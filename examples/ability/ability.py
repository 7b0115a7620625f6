from followship.actors import World


class Experts(World):
    """Deals out the group's total ability anew: `top` to as many as it allows, `rest` to others."""

    top: float = 0.6
    rest: float = 0.2

    def before_round(self, group):
        if group.round == 1:
            spare = group.abilities.sum() - group.size * self.rest
            for seat in range(group.size):
                extra = min(spare, self.top - self.rest)
                group.set_ability(seat, min(1, self.rest + extra))
                spare -= extra


def mean_score(group):
    return group.scores.mean()
