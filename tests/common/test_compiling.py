"""numba's cache saves time, and its failures cost nothing else."""

import pytest

from followship.common import compiling

pytestmark = pytest.mark.slow

SCRIPT = """
    import logging, resource, signal, sys
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    logging.getLogger("numba").setLevel(logging.WARNING)
    if sys.argv[1:]:
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
    from followship.common.hashing import mix
    print(hex(mix(0, 0) % 2**64))
"""
RIGHT = "0xe220a8397b1dcdaf\n"  # SplitMix64's first output


@pytest.mark.parametrize("room", [0, 2000], ids=["no room", "room for the index alone"])
def test_a_full_quota_stops_nothing_and_spoils_nothing(write, python, tmp_path, room):
    script, cache = write("script.py", SCRIPT), {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    full = python(script, room, **cache)
    assert full.out == RIGHT and "cannot be saved" in full.err
    assert not list(tmp_path.rglob("*.nbi"))
    assert python(script, **cache)[1:] == (RIGHT, "Compiling, which can take a minute.\n")
    assert python(script, **cache)[1:] == (RIGHT, "")


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_cache_that_was_cut_short_is_made_again(write, python, tmp_path, damaged):
    script, cache = write("script.py", SCRIPT), {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    python(script, **cache)
    (path,) = tmp_path.rglob(damaged)
    path.write_bytes(path.read_bytes()[:40])
    assert python(script, **cache).out == RIGHT
    assert python(script, **cache)[1:] == (RIGHT, "")


@pytest.mark.parametrize(
    "statement",
    [
        "from followship.model import (\n    other,\n\n    rules,  # a comment\n)",
        "from followship.model import other as rules, rules as other",
        "import os, followship.model.rules as rules",
        "from ..model.rules import *",
        "if True:\n    from followship.model.rules \\\n        import draw",
        "from followship.lazy import draw",
        "def late():\n\n    import followship.model.rules\n\nTEXT = '''import\n\n'''",
    ],
)
def test_an_edit_to_what_a_kernel_imports_changes_its_key(statement, write, tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_SOURCE_FOLDER", tmp_path)
    write("followship/lazy/__init__.pyi", "from followship.model.rules import draw as draw")
    write("followship/model/rules.py", "from . import streams\n")
    keys = []
    try:
        for edited, unused in (1, 1), (2, 1), (2, 2):
            write("followship/model/streams.py", f"from . import rules\nA = {edited}")
            write("followship/model/unused.py", f"A = {unused}")
            forget_files()
            keys.append(compiling.cache_key(f"{statement}\n\nB = 1\n", "followship.engine"))
    finally:
        forget_files()
    assert keys[0] != keys[1] == keys[2]


def forget_files():
    for cached in compiling._files_of, compiling._imported_files, compiling._checksum_and_imports:
        cached.cache_clear()


@pytest.mark.parametrize(
    "change",
    [
        "import numba.core.ccallback; del caching.FunctionCache",
        "caching.FunctionCache.save_overload = lambda self: None",
    ],
)
def test_another_private_api_of_numba_costs_only_the_cache(change, write, python, tmp_path):
    script = write("script.py", f"\n    from numba.core import caching\n    {change}{SCRIPT}")
    done = python(script, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert done.out == RIGHT and "cannot use the cache of numba" in done.err


def test_disabling_numba_applies_only_to_the_users_own_functions(write, python, tmp_path):
    own = "    import numba\n    print(type(numba.njit(lambda: 1)).__name__)\n"
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "1"}
    done = python(write("script.py", SCRIPT + own), **cache)
    assert done[1:] == (RIGHT + "function\n", "Compiling, which can take a minute.\n")


OUT_OF_BOUNDS = """
    import numpy as np
    from followship.common.compiling import inner, kernel
    from followship.compiled.minds import MindArrays, minds_at
    from followship.compiled.runtime import heap

    @inner
    def item(numbers, index):
        return numbers[index]

    @kernel
    def through_a_kernel(numbers, index):
        return item(numbers, index)

    @kernel
    def in_the_heap(address, index):
        return heap.read_word(minds_at(address), index)

    numbers = np.arange(9)
    me, three = MindArrays(heap=numbers, limit=3), numbers[:3]
    for read, data in (item, three), (through_a_kernel, three), (in_the_heap, me.address):
        try:
            print(read(data, 5))
        except IndexError:
            print("reported")
"""


def test_bounds_checking_reaches_the_kernels_and_has_its_own_cache(write, python, tmp_path):
    script, cache = write("script.py", OUT_OF_BOUNDS), {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for checked, printed in ("0", "5"), ("1", "reported"):
        assert python(script, NUMBA_BOUNDSCHECK=checked, **cache).out.split() == [printed] * 3
