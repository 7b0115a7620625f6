import sys

from followship.actors import Behaviour
from followship.studies import sweep

LEAST = 0.2


class Wary(Behaviour):
    def nominate(self, me):
        return me.most_trusted(above=LEAST)


study = {"rounds": 12, "population": {"size": 8, "behaviour": Wary}, "trials": int(sys.argv[2])}
print(*sweep(study, sys.argv[1], workers=1).trials["fingerprint"].to_pylist())
