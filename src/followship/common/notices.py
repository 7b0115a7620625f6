"""Remarks for the person waiting. They go to the `followship` logger, which the console shows."""

import logging

LOGGER = logging.getLogger("followship")
notice = LOGGER.info
warn = LOGGER.warning
