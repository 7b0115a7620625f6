"""Load a scenario and run it."""

from followship.common.exports import from_stub

__getattr__, __dir__, __all__ = from_stub(__file__)
