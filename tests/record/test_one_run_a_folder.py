from concurrent.futures import ThreadPoolExecutor

import pytest

from followship.analysis import verify
from followship.protocol import InputError
from followship.record.runs.writer import new_folder
from followship.scenarios import run
from followship.studies import sweep

SMALL = {"rounds": 6, "population": {"size": 6}}


def test_a_folder_is_refused_while_a_run_has_it(tmp_path):
    def intrude(*_):
        with pytest.raises(InputError, match="Another run is running"):
            run(SMALL | {"seed": 2}, tmp_path, force=True)
        with pytest.raises(InputError, match="not a sweep"):
            sweep(SMALL, tmp_path, workers=1)

    record = run(SMALL, tmp_path, force=True, progress=intrude)
    assert verify(tmp_path).intact and record.manifest["seed"] == 1


def test_runs_that_start_together_get_folders_of_their_own(write):
    with ThreadPoolExecutor(8) as threads:
        assert len(set(threads.map(new_folder, ["same"] * 64))) == 64


def test_an_opened_run_never_shows_the_one_that_replaced_it(tmp_path):
    first = run(SMALL, tmp_path)
    run(SMALL | {"seed": 2}, tmp_path, force=True)
    with pytest.raises(InputError, match="Another run has replaced"):
        first.summary()
