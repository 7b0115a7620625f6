"""The typed messages, the table of who may send what, and its referee."""

from followship.common.exports import from_stub

__getattr__, __dir__, __all__ = from_stub(__file__)
