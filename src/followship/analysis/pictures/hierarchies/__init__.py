"""The drawings of a hierarchy: the tree of influence, and a network by level or by rank."""
