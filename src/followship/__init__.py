"""Followship: how hierarchy arises among individuals who only look after themselves.

The public names are in `followship.actors`, `.analysis`, `.protocol`, `.scenarios` and `.studies`.
"""

__all__ = ["__version__"]

__version__ = "0.2.0"
