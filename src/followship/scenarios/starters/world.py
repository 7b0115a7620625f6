"""A world: what the environment does. Override only what differs from the paper."""

from followship.actors import Group, World


class MyWorld(World):
    """The true state changes at regular times, and not at random times as in the paper."""

    # An annotated attribute is a parameter, which a scenario can set and a study can vary.
    # An attribute that starts with an underscore is the world's memory in one trial.
    period: int = 5

    def next_state(self, group: Group) -> int:
        """The true state of the round that is about to be played."""
        if group.round % self.period != 0:
            return group.state
        # Draw random numbers from group.random only, so that a run can be repeated.
        others = [state for state in range(group.states) if state != group.state]
        return group.random.choice(others)

    # Other methods that you can override (help(World) has them all):
    #   before_round(self, group)         change, remove or replace individuals
    #   announce(self, group)             news that everyone finds in me.news
    #   guess(self, group, individual)    an individual's private signal, which is a state
    #   credit(self, group, stated)       how good it is to have said a state, from 0 to 1
    #   reveals(self, group, individual)  whether an individual is told the state
