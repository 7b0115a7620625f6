"""The SimPy engine, and the classes that a user needs to write a behaviour or a world."""

from followship.common.exports import from_stub

__getattr__, __dir__, __all__ = from_stub(__file__)
