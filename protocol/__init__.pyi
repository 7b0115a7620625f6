from followship.common.errors import FollowshipError, InputError, ProtocolError
from followship.protocol.messages import (
    ENVIRONMENT,
    Accept,
    Answer,
    Message,
    Nominate,
    Opinion,
    Reject,
    Remove,
    Reveal,
    Signal,
    Withdraw,
)
from followship.protocol.table import Phase

__all__ = [
    "ENVIRONMENT",
    "Accept",
    "Answer",
    "FollowshipError",
    "InputError",
    "Message",
    "Nominate",
    "Opinion",
    "Phase",
    "ProtocolError",
    "Reject",
    "Remove",
    "Reveal",
    "Signal",
    "Withdraw",
]
