"""Long output, sent to a pager or a pipe while it is being made."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress

from followship.cli.console import results


def write_chunks(chunks: Iterable[str]) -> None:
    """Write to standard output, and stop quietly if the reader closes the pipe."""
    with suppress(BrokenPipeError):
        for chunk in chunks:
            results().write(chunk)
            results().flush()


def page(chunks: Iterable[str]) -> None:
    """Show text through $PAGER or less in a terminal, and otherwise write it to standard output."""
    words = shlex.split(os.environ.get("PAGER", "less"))
    if not (sys.stdout.isatty() and sys.stdin.isatty() and words and shutil.which(words[0])):
        write_chunks(chunks)
        return
    environment = {"LESS": "FRX", **os.environ}
    pager = subprocess.Popen(words, stdin=subprocess.PIPE, env=environment)
    assert pager.stdin
    # Only the pager handles Ctrl-C: ending before the pager does would garble the terminal.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with suppress(BrokenPipeError), pager.stdin:
            for chunk in chunks:
                pager.stdin.write(chunk.encode(sys.stdout.encoding, "replace"))
                pager.stdin.flush()
    finally:
        pager.wait()
        signal.signal(signal.SIGINT, handler)
