import numpy as np

from followship.actors import World


class Selection(World):
    """A right answer earns 1, and each request costs. The worst off make way for newcomers."""

    cost: float = 0.1
    every: int = 50
    replaced: int = 5
    _loners: list[bool] = []
    _payoffs: object = 0

    def before_round(self, group):
        if group.round == 1:
            self._loners = list(group.groups == "loner")
            return
        self._payoffs += (group.answers == group.state) - self.cost * group.asked
        if group.round % self.every == 0:
            order = np.lexsort(([group.random.random() for _ in self._loners], self._payoffs))
            for seat in order[: self.replaced]:
                # A newcomer takes after a survivor, but one in twenty does the opposite.
                model = group.random.choice(order[self.replaced :].tolist())
                self._loners[seat] = self._loners[model] != (group.random.random() < 0.05)
                group.replace(seat, behaviour="loner" if self._loners[seat] else "paper")
            self._payoffs = 0


def loners(group):
    return np.mean(group.world._loners)


def payoff(group):
    return np.mean(group.scores - group.world.cost * group.asked)
