from followship.actors import Behaviour


class Humble(Behaviour):
    threshold: float = 0.3

    def accept(self, me, askers, room):
        return askers[:room] if me.score > self.threshold else []
