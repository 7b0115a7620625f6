from weights import OWN

from followship.actors import Behaviour


class Proud(Behaviour):
    def weigh(self, me, source):
        return OWN if source == me.id else me.trust(source)
