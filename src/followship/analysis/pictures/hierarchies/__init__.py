"""The two drawings of a hierarchy: the tree of influence, and a network in levels."""
