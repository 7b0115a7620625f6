"""The translator, which turns a user's method into one kernel that calls the `runtime` package.

Every call is inlined, so functions and generators exist only while translating. Every other value
becomes a 64-bit word, as `runtime/values.py` describes.
"""
