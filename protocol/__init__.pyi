from followship.common.errors import FollowshipError, InputError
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
from followship.protocol.referee import ProtocolError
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
