from typing import NamedTuple

import numpy as np

from followship.actors import Behaviour, World


class Sure(NamedTuple):
    confidence: float


class Candid(Behaviour):
    _sure: dict[int, float] = {}

    def attach_note(self, me, asker, accepted):
        return Sure(me.score)

    def read_note(self, me, sender, note):
        self._sure[sender] = max(note.confidence, self._sure.get(sender, 0))

    def weigh(self, me, source):
        return self._sure.get(source, me.ability)


class Retirement(World):
    every: int = 5
    _retired: int = 0

    def before_round(self, group):
        if group.round % self.every == 0:
            self._retired += 1
            group.replace(self._retired % group.size, ability=0.2, name=f"Novice {self._retired}")

    def announce(self, group):
        return Sure(group.round / 2)

    def reveals(self, group, individual):
        return group.random.random() < 0.8


def spread(group):
    return np.std(group.scores)
