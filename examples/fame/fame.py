from typing import NamedTuple

from followship.actors import Behaviour, World


class Fame(NamedTuple):
    top: int


class Fall(World):
    """Names the most influential in every round. Once, that one loses all its skill."""

    when: int = 400
    _fallen: int | None = None

    def before_round(self, group):
        if group.round == self.when:
            self._fallen = int(group.influence.argmax())
            group.set_ability(self._fallen, 1 / group.states)

    def announce(self, group):
        return Fame(top=group.influence.argmax())


class StarStruck(Behaviour):
    """Adds `awe` to the weight of the famous one's opinion."""

    awe: float = 0.5

    def weigh(self, me, source):
        return me.trust(source) + self.awe * (source == me.news.top)


def fallen_influence(group):
    fallen = group.world._fallen
    return group.influence.max() if fallen is None else group.influence[fallen]
