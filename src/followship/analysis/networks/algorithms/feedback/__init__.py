"""The search for the fewest arcs whose removal leaves a network with no cycle."""
