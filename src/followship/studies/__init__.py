"""Many runs: sweeps, the paper's reproduction, and calibration."""

from followship.common.exports import from_stub

__getattr__, __dir__, __all__ = from_stub(__file__)
