"""Open whatever a path holds: a run, a sweep or a network."""

from pathlib import Path
from typing import Any

from followship.analysis.run import Run, open_run
from followship.analysis.sweep import Sweep, open_sweep
from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.network import Network
from followship.inputs.networks import Reading, read_network
from followship.record.sweeps.manifest import is_sweep

Plottable = Run | Sweep | Reading | Network


def open_source(source: Plottable | str | Path, **reading: Any) -> Plottable:
    """Open a run's folder, a sweep's folder or a network file. `reading` is for the file."""
    if not isinstance(source, str | Path):
        return source
    if not (source := as_path(source)).exists():
        raise InputError(f"There is no file or folder {source}.")
    if not source.is_dir():
        return read_network(source, **reading)
    if reading:
        raise InputError(f"{source} is a folder. Leave out the options for reading a network file.")
    return open_sweep(source) if is_sweep(source) else open_run(source)
