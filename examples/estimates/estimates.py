from followship.actors import Behaviour


class Median(Behaviour):
    """Answers its middle vote, whatever the weights. Two middle votes take turns."""

    def decide(self, me, votes):
        return sorted(vote.state for vote in votes)[(len(votes) - me.round % 2) // 2]


def distance(group):
    """The mean distance of the answers from the truth."""
    return abs(group.answers[group.present] - group.state).mean()
