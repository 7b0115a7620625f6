import socket

import pytest

from followship.studies import cluster


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["http://", ""])
def test_another_kind_of_server_is_refused_in_one_line(followship, monkeypatch, protocol):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.1)
    clients = []
    monkeypatch.setattr(distributed, "Client", lambda *given, **_: clients.append(given))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"{protocol}127.0.0.1:{silent.getsockname()[1]}"
        done = followship("sweep", "noise-study", "--out", "s", "--scheduler", address)
    assert done.status == 2 and "not the dashboard's" in done.err and not clients
