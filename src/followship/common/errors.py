"""The errors that Followship raises on purpose."""


class FollowshipError(Exception):
    """Work that began could not be finished. The command exits with status 1."""


class InputError(FollowshipError, ValueError):
    """Bad input. The message names the cause and the cure. The command exits with status 2."""
