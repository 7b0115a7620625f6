from followship.studies.calibration.calibrating import calibrate
from followship.studies.calibration.fit import Calibration
from followship.studies.comparison.comparing import compare
from followship.studies.comparison.results import Comparison
from followship.studies.comparison.sensitivity import sensitivity
from followship.studies.paper.reproducing import Reproduction, reproduce
from followship.studies.sweeps.replaying import replay
from followship.studies.sweeps.sweeping import estimate_sweep, sweep
from followship.studies.workers import Workers

__all__ = [
    "Calibration",
    "Comparison",
    "Reproduction",
    "Workers",
    "calibrate",
    "compare",
    "estimate_sweep",
    "replay",
    "reproduce",
    "sensitivity",
    "sweep",
]
