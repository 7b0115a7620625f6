import errno
import fcntl

import pytest

from followship.common.locks import is_unused_folder, lock_folder
from followship.protocol import InputError


@pytest.mark.parametrize("error", [None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_folder_has_one_holder_whether_or_not_its_file_system_has_locks(
    tmp_path, monkeypatch, error
):
    def absent(*_):
        raise OSError(error, "no locks here")

    if error:
        monkeypatch.setattr(fcntl, "flock", absent)
    for _ in range(2):
        with (
            lock_folder(tmp_path, "run"),
            pytest.raises(InputError, match="Another run") as refusal,
        ):
            lock_folder(tmp_path, "run").__enter__()
        assert ("If none is, delete" in str(refusal.value)) == bool(error)
        assert is_unused_folder(tmp_path)
