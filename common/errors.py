"""The errors that Followship raises on purpose."""


class FollowshipError(Exception):
    """Work that began could not be finished. The command exits with status 1."""


class InputError(FollowshipError, ValueError):
    """Bad input. The message names the cause and the cure. The command exits with status 2."""


class ProtocolError(FollowshipError):
    """A message broke the protocol table. `individual` is -1 for the environment."""

    def __init__(self, round: int, phase: str, individual: int, rule: str) -> None:
        super().__init__(round, phase, individual, rule)
        self.round, self.phase, self.individual, self.rule = round, phase, individual, rule

    def __str__(self) -> str:
        who = "the environment" if self.individual == -1 else f"individual {self.individual}"
        return f"In round {self.round}, {self.phase} phase, {who} broke a rule: {self.rule}."
