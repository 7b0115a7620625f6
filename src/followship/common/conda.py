"""Prevent a clash between the C++ libraries of pip's packages and conda's."""

import sys
from contextlib import suppress
from pathlib import Path


def load_cpp_runtime() -> None:
    """Load conda's C++ runtime before a wheel such as pyarrow's loads the system's.

    A process has only one, and the system's is often too old for conda's graph-tool and numba.
    """
    runtime = Path(sys.base_prefix, "lib", "libstdc++.so.6")
    if Path(sys.base_prefix, "conda-meta").is_dir() and runtime.exists():
        import ctypes

        with suppress(OSError):
            ctypes.CDLL(str(runtime))
