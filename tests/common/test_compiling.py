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


def test_an_edit_to_what_a_kernel_imports_changes_its_stamp(write, monkeypatch):
    monkeypatch.setattr(compiling, "__file__", str(write("common/compiling.py", "")))
    top = write("engine/top.py", "from followship.model import rules\n")
    write("model/rules.py", "from followship.model.streams import (\n    draw,\n)\n")
    stamps = set()
    for text in "A = 1", "A = 2":
        write("model/streams.py", text)
        compiling._stamp.cache_clear()
        stamps.add(compiling._stamp(top))
    assert len(stamps) == 2
