"""Records and network files in; graphs, measures, figures and reports out."""

from followship.common.exports import from_stub

__getattr__, __dir__, __all__ = from_stub(__file__)
