OWN = 0.6
