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
