"""What both engines play: parameters, traits, rules, random streams, ranking and behaviours."""
