"""End a stopped command at once, although a solver is still busy in a thread."""

import os
import sys
import threading

SOLVER_THREAD = "followship-solver"
"""The start of the name of a thread that runs a library's solver."""


def exit_if_solving(status: int) -> None:
    """End the process if a solver is still running.

    Python's usual exit would wait for the solver, which may take a long time to stop, and a
    second Ctrl-C during that wait would abort the process.
    """
    if any(thread.name.startswith(SOLVER_THREAD) for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)
