"""Against node-opcua's server."""

import pytest

from tests.watch.real_parts import certificate, first_news, free_port, peer, watching
from tests.watch.rigs import CUSUM, write_config

pytestmark = pytest.mark.slow

OWN = "nsu=urn:example:filler;s="
LINES = f"""
[[lines]]
id = "a"
{CUSUM}
units = {{ node = "{OWN}ProdProcessedCount", path = "0.AccCount" }}
defects = {{ node = "{OWN}ProdDefectiveCount", path = "[0].AccCount" }}
state = {{ node = "{OWN}state", running = [6] }}

[[lines]]
id = "flat"
{CUSUM}
units = {{ node = "{OWN}units" }}
defects = {{ node = "{OWN}defects" }}

[[lines]]
id = "wrong"
{CUSUM}
units = {{ node = "{OWN}nothing" }}
defects = {{ node = "{OWN}ProdDefectiveCount" }}
"""


def test_packml_is_followed_through_bad_quality_and_a_restart(tmp_path):
    certificate(tmp_path, "server")
    port = free_port()
    config = write_config(tmp_path, f'[opcua]\nurl = "opc.tcp://127.0.0.1:{port}"\n{LINES}')
    with peer("opcua.js", port, tmp_path, 1000, 10) as server, watching(config) as watcher:
        watcher.until(stale=False)
        watcher.until("wrong", stale_reason="BadNodeIdUnknown")
        server(set={"units": 1100, "defects": 11})
        watcher.until(units=100, defects=1)
        server(set={"units": 0}, quality="BadDeviceFailure")
        watcher.until(units=100, stale_reason="BadDeviceFailure")
        server(set={"units": 1200})
        watcher.until(units=200, stale=False)
        server(set={"state": 3})
        watcher.until(producing=False)
        server(set={"units": 1300})
        watcher.until("flat", units=300)
        with pytest.raises(StopIteration):
            server(crash=True)
        watcher.until(stale_reason="No connection")
        with peer("opcua.js", port, tmp_path, 1300, 11) as server:
            watcher.until(stale=False, producing=True)
            server(set={"units": 1400, "defects": 21})
            watcher.until(action="stop", units=300, defects=11)
            watcher.until("flat", action="stop", units=400, defects=11)


def test_an_encrypted_session_with_a_password(tmp_path):
    for name in ("server", "client"):
        certificate(tmp_path, name)
    port = free_port()
    table = (
        f'[opcua]\nurl = "opc.tcp://127.0.0.1:{port}"\nusername = "watcher"\n'
        'password_file = "secret"\ncert_file = "client.pem"\nkey_file = "client.key"\n'
        'server_cert_file = "server.pem"\n'
    )
    with peer("opcua.js", port, tmp_path, 1000, 10, "hunter2"):
        config = write_config(tmp_path, table + LINES)
        (tmp_path / "secret").write_text("hunter2\n")
        assert first_news(config).fault is None
        (tmp_path / "secret").write_text("hunter3\n")
        assert "BadUserAccessDenied" in first_news(config).fault
