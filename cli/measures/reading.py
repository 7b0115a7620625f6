"""What `analyse` says of the file that it read, before it measures anything."""

from followship.analysis.networks.reading import Reading
from followship.cli.console import err, out
from followship.cli.network_options import describe


def print_reading(reading: Reading, as_json: bool) -> None:
    """Beside a JSON document, the account goes to standard error."""
    (err if as_json else out).print(describe(reading))
