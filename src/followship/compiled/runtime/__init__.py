"""Python's numbers, containers and draws, as the operations that a translation calls.

Each gives Python's exact result, or raises `Untranslatable`, and the method is then played in
Python. So none needs to know which exception Python would raise.
"""
