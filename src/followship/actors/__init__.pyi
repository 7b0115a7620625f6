from followship.model.behaviours.behaviour import Behaviour
from followship.model.behaviours.errors import BehaviourError
from followship.model.behaviours.variants import (
    Aspiring,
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
from followship.model.worlds.variants import Reshuffle, Seasons, SparseFeedback, Turnover
from followship.model.worlds.world import World

__all__ = [
    "Aspiring",
    "Behaviour",
    "BehaviourError",
    "Forgetful",
    "Group",
    "Liar",
    "Loner",
    "Reciprocal",
    "Reshuffle",
    "Seasons",
    "SparseFeedback",
    "Stubborn",
    "TrustBlind",
    "Turnover",
    "View",
    "Vote",
    "World",
]
