"""Send long output to a pager or a pipe as it is made."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress

from followship.cli.console import results


def pour(chunks: Iterable[str]) -> None:
    """Write to standard output, and stop quietly when the reader has had enough."""
    with suppress(BrokenPipeError):
        for chunk in chunks:
            results().write(chunk)
            results().flush()


def page(chunks: Iterable[str]) -> None:
    """As `pour`, through $PAGER or less when a person is reading."""
    words = shlex.split(os.environ.get("PAGER", "less"))
    if not (sys.stdout.isatty() and sys.stdin.isatty() and words and shutil.which(words[0])):
        pour(chunks)
        return
    environment = {"LESS": "FRX", **os.environ}
    pager = subprocess.Popen(words, stdin=subprocess.PIPE, env=environment)
    assert pager.stdin
    # Ctrl-C is the pager's: leaving before it does would spoil the terminal.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with suppress(BrokenPipeError), pager.stdin:
            for chunk in chunks:
                pager.stdin.write(chunk.encode(sys.stdout.encoding, "replace"))
                pager.stdin.flush()
    finally:
        pager.wait()
        signal.signal(signal.SIGINT, handler)
