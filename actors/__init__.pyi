from followship.model.behaviour import Behaviour, Vote
from followship.model.behaviour_errors import BehaviourError
from followship.model.variants import (
    Aspiring,
    Forgetful,
    Liar,
    Loner,
    Reciprocal,
    Stubborn,
    TrustBlind,
)
from followship.model.view import View

__all__ = [
    "Aspiring",
    "Behaviour",
    "BehaviourError",
    "Forgetful",
    "Liar",
    "Loner",
    "Reciprocal",
    "Stubborn",
    "TrustBlind",
    "View",
    "Vote",
]
