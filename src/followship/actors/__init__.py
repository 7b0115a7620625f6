"""The SimPy engine, and the door to all that a variant needs."""

from followship.common.exports import from_stub

__getattr__, __dir__, __all__ = from_stub(__file__)
