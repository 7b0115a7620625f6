"""The operations that a translation calls: Python's numbers, containers and random draws.

Each operation gives Python's exact result or raises `Untranslatable`, and the method is then played
in Python. So no operation needs to know which exception Python would raise.
"""
