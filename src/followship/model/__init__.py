"""The model that both engines play: parameters, traits, rules, random numbers and behaviours."""
