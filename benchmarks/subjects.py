"""Users' classes whose speed is measured."""

import math

from followship.actors import Behaviour


class Streaks(Behaviour):
    """Trusts by a moving average, and gives more weight to an adviser on a run of right answers."""

    rate: float = 0.05
    bonus: float = 0.1
    _streaks: dict = {}  # noqa: RUF012

    def weigh(self, me, source):
        return me.trust(source) * (1 + self.bonus * min(self._streaks.get(source, 0), 5))

    def learn(self, me, adviser, right):
        self._streaks[adviser] = self._streaks.get(adviser, 0) + 1 if right else 0
        step = max(self.rate, 1 / (me.heard(adviser) + me.prior))
        return me.trust(adviser) + step * (right - me.trust(adviser))


class Untranslatable(Behaviour):
    """Weighs by the root of trust. `isinstance` is not in the subset."""

    def weigh(self, me, source):
        return math.sqrt(me.trust(source)) if isinstance(source, int) else 0.0
