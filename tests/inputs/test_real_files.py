import csv

import pytest

from followship.analysis.measures.hierarchy import measure
from followship.inputs.networks import read_network


@pytest.mark.parametrize("backend", ["compiled", "graph-tool"])
def test_every_real_network_has_its_expected_values(shared, backend):
    if backend == "graph-tool":
        pytest.importorskip("graph_tool")
    rows = list(csv.DictReader((shared / "networks/expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        reading = read_network(shared / "networks" / row["file"])
        found = {key: str(value) for key, value in reading.as_dict().items()}
        found["grc"] = f"{measure(reading.network, backend).grc:.6f}"
        for key in ("nodes", "arcs", "self_loops", "duplicates", "grc"):
            assert found[key] == row[key], (row["file"], key)
        assert reading.directed
        assert not reading.warnings
