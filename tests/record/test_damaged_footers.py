"""A Parquet footer has no checksum, so one changed bit there must be noticed in another way."""

import shutil
from pathlib import Path

import pytest

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize("bit", [0x80, 0x02])
@pytest.mark.parametrize(
    ("sample", "file", "name", "command"),
    [
        ("1/run", "rounds/*.parquet", b"state", "verify"),
        ("1/run", "rounds/*.parquet", b"state", "analyse"),
        ("1/sweep", "trials.parquet", b"grc", "compare"),
    ],
)
def test_a_changed_name_is_damage(followship, sample, file, name, command, bit):
    path = next(Path(shutil.copytree(STORED / sample, "copy")).glob(file))
    data = bytearray(path.read_bytes())
    data[data.index(name, len(data) - 8 - int.from_bytes(data[-8:-4], "little"))] ^= bit
    path.write_bytes(data)
    done = followship(command, "copy")
    assert done.status and "damaged" in done.out + done.err
