from followship.common.errors import FollowshipError, InputError
from followship.protocol.messages import (
    ENVIRONMENT,
    Accept,
    Announce,
    Answer,
    Join,
    Message,
    Nominate,
    Opinion,
    Reject,
    Remove,
    Replace,
    Reveal,
    Signal,
    Withdraw,
)
from followship.protocol.referee import ProtocolError
from followship.protocol.table import Phase

__all__ = [
    "ENVIRONMENT",
    "Accept",
    "Announce",
    "Answer",
    "FollowshipError",
    "InputError",
    "Join",
    "Message",
    "Nominate",
    "Opinion",
    "Phase",
    "ProtocolError",
    "Reject",
    "Remove",
    "Replace",
    "Reveal",
    "Signal",
    "Withdraw",
]
