from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import BehaviourError
from followship.model.behaviours.variants import (
    Aspiring,
    Averaging,
    ByTopic,
    Forgetful,
    Liar,
    Loner,
    Reciprocal,
    Stubborn,
    TrustBlind,
)
from followship.model.behaviours.view import View
from followship.model.behaviours.vote import Vote
from followship.model.worlds.group import Group
from followship.model.worlds.variants import (
    Estimates,
    Reshuffle,
    Seasons,
    SharedNews,
    SparseFeedback,
    Topics,
    Turnover,
)
from followship.model.worlds.world import World

__all__ = [
    "Aspiring",
    "Averaging",
    "Behaviour",
    "BehaviourError",
    "ByTopic",
    "Estimates",
    "Forgetful",
    "Group",
    "Liar",
    "Loner",
    "Reciprocal",
    "Reshuffle",
    "Seasons",
    "SharedNews",
    "SparseFeedback",
    "Stubborn",
    "Topics",
    "TrustBlind",
    "Turnover",
    "View",
    "Vote",
    "World",
]
