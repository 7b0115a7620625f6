"""A behaviour: how one individual decides. Override only what differs from the paper."""

from followship.actors import Behaviour, View


class MyBehaviour(Behaviour):
    """Gives its own guess more weight than the paper's individuals do."""

    # An annotated attribute is a parameter, which a scenario can set and a study can vary.
    # An attribute that starts with an underscore is one individual's memory.
    self_weight: float = 2.0

    def weigh(self, me: View, source: int) -> float:
        """The weight of a vote. `me` is all that this individual knows."""
        if source == me.id:  # its own guess, which it trusts as much as its ability
            return self.self_weight * me.trust(source)
        return me.trust(source)

    # Other methods that you can override (help(Behaviour) has them all):
    #   nominate(self, me)               whom to ask, best first
    #   accept(self, me, askers, room)   which askers to advise
    #   tell(self, me, asker)            the state to tell an asker
    #   decide(self, me, votes)          this round's answer
    #   learn(self, me, adviser, right)  the new trust in an adviser
    # Draw random numbers from me.random only, so that a run can be repeated.
