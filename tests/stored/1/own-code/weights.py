OWN = 2.0
