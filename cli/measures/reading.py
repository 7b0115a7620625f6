"""What `analyse` says of the file that it read, before it measures anything."""

from followship.analysis.networks.reading import Reading
from followship.cli.console import out
from followship.cli.network_options import describe
from followship.common.notices import warn


def print_reading(reading: Reading, as_json: bool) -> None:
    """The JSON document holds the account, and then only the warnings are shown."""
    if not as_json:
        out.print(describe(reading))
        return
    for warning in reading.warnings:
        warn(f"Warning: {warning}")
