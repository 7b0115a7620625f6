"""Turn a user's unchanged method into one kernel, made of the operations in `runtime`.

Every call is written out where it is made, so functions and generators exist only while
translating. All else is a word of `runtime/values.py`.
"""
