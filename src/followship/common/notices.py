"""Notices and warnings for the user. They go to the `followship` logger, which the CLI shows."""

import logging

LOGGER = logging.getLogger("followship")
notice = LOGGER.info
warn = LOGGER.warning
