"""Keys, logs, metrics, prefixes, TLS and the command line."""

import re
import ssl
import subprocess
import sys

import httpx
import psutil
import pytest

from tests.contract.helpers import answer, press, refusal
from tests.programs import program
from tests.servers import clean_environment, eventually, serving

BODY = {"plant": press(repair_cost=271.828)}
ORIGINS = "HTTPS://Board.example:443/, http://10.0.0.7:8088"


@pytest.fixture(scope="module")
def keys_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("mounted") / "keys"
    path.write_text("# the MES\r\nfile-secret\r\n", encoding="utf-16")
    return path


@pytest.fixture(scope="module")
def guarded(keys_file):
    keys = "old-secret, new-secret"
    flags = ("--root-path", "/plant/stopline/", "--cors-origins", ORIGINS)
    with serving(*flags, api_keys=keys, api_keys_file=keys_file) as server:
        yield server


def status(server, headers, path="/control/optimal"):
    return server.client.post(path, json=BODY, headers=headers).status_code


def test_no_computation_answers_without_a_key(guarded):
    paths = guarded.client.get("/openapi.json").json()["paths"]
    computations = [path for path in paths if "post" in paths[path]]
    assert {"/compare", "/monitor", "/replay"} < set(computations)
    for path in computations:
        for spelling in (path, f"{path}/", f"/plant/stopline{path}"):
            response = guarded.client.post(spelling, json=BODY)
            assert "X-API-Key" in refusal(response, 401)
            assert response.headers["www-authenticate"] == "Bearer"
    for path in ("/health", "/ready", "/metrics", "/docs", "/"):
        assert guarded.client.get(path).status_code == 200


@pytest.mark.parametrize("key", ["old-secret", "new-secret", "file-secret"])
def test_each_key_works_in_either_header(guarded, key):
    assert status(guarded, {"X-API-Key": key}) == 200
    assert status(guarded, {"Authorization": f"bearer {key}"}) == 200
    assert status(guarded, {"Authorization": f"Basic {key}"}) == 401


@pytest.mark.parametrize("key", [b"", b"old", b"OLD-SECRET", b"# the MES", b"\xe9"])
def test_other_keys_do_not(guarded, key):
    assert status(guarded, {b"X-API-Key": key}) == 401


def test_keys_rotate_without_a_restart(guarded, keys_file):
    keys_file.write_text("next-secret # clé\n", encoding="cp1252")
    eventually(lambda: status(guarded, {"X-API-Key": "next-secret"}) == 200)
    assert status(guarded, {"X-API-Key": "file-secret"}) == 401
    keys_file.unlink()
    eventually(lambda: status(guarded, {"X-API-Key": "next-secret"}) == 401)
    keys_file.write_text("file-secret\n")
    eventually(lambda: status(guarded, {"X-API-Key": "file-secret"}) == 200)


def preflight(client, origin):
    asking = {"Method": "POST", "Headers": "content-type,content-encoding,x-api-key"}
    headers = {f"Access-Control-Request-{name}": value for name, value in asking.items()}
    return client.options("/compare", headers={"Origin": origin, **headers})


@pytest.mark.parametrize("origin", ["https://board.example", "http://10.0.0.7:8088"])
def test_a_page_of_a_listed_origin_may_call_and_read_refusals(guarded, origin):
    allowed = preflight(guarded.client, origin)
    assert (allowed.status_code, allowed.headers["access-control-allow-origin"]) == (200, origin)
    assert "x-api-key" in allowed.headers["access-control-allow-headers"]
    for key, expected in (("old-secret", 200), ("", 401)):
        headers = {"Origin": origin, "X-API-Key": key}
        response = guarded.client.post("/control/optimal", json=BODY, headers=headers)
        assert response.status_code == expected
        assert response.headers["access-control-allow-origin"] == origin
        assert "Retry-After" in response.headers["access-control-expose-headers"]


def test_no_other_page_may_and_by_default_none(guarded, client):
    for each, origin in (
        (guarded.client, "http://board.example"),
        (client, "https://board.example"),
    ):
        for response in (preflight(each, origin), each.get("/health", headers={"Origin": origin})):
            assert "access-control-allow-origin" not in response.headers


def test_one_log_line_a_request_without_keys_or_costs(guarded):
    headers = {"X-API-Key": "old-secret", "X-Request-ID": "mes-42"}
    guarded.client.post("/compare/old-secret?key=old-secret", json=BODY)
    guarded.client.post("/compare", json={"plant": press(repair_cost=-271.828)}, headers=headers)

    def logged():
        return [line for line in guarded.log() if line.get("request_id") == "mes-42"]

    (line,) = eventually(logged)
    assert (line["route"], line["status"], line["code"]) == ("/compare", 422, "invalid_input")
    assert not re.search(r"secret|271\.828", guarded.output.read_text())


@pytest.mark.parametrize("method", ["GET", "HEAD"])
@pytest.mark.parametrize("path", ["/health", "/ready"])
def test_probes(client, method, path):
    assert client.request(method, path).status_code == 200


def test_a_reply_carries_its_request_id(client):
    assert client.get("/health", headers={"X-Request-ID": "a-1"}).headers["x-request-id"] == "a-1"
    made_up = client.get("/nowhere", headers={"X-Request-ID": 'a "b"'}).headers["x-request-id"]
    assert re.fullmatch("[0-9a-f]{16}", made_up)


def test_metrics_count_requests_under_bounded_labels(server):
    counted = {"route": "/control/optimal", "status": "200"}
    requests, hits = server.metric("requests_total", **counted), server.metric("cache_hits_total")
    for _ in range(2):
        answer(server.client, "/control/optimal", plant=press(repair_cost=314.159))
    server.client.get("/made-up-path")
    assert server.metric("requests_total", **counted) == requests + 2
    assert server.metric("cache_hits_total") == hits + 1
    assert server.metric("request_duration_seconds_count", route="other") >= 1
    assert "made-up-path" not in server.client.get("/metrics").text


def test_docs_load_only_from_the_service_under_its_prefix(guarded):
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", guarded.client.get("/docs").text)
    assert len(links) >= 4
    for link in links:
        assert link.startswith("/plant/stopline/")
        assert guarded.client.get(link).status_code == 200
        assert guarded.client.get(link.removeprefix("/plant/stopline")).status_code == 200
    for name in ("/openapi.json", "/openapi-3.0.json"):
        assert guarded.client.get(name).json()["servers"] == [{"url": "/plant/stopline"}]


def test_a_proxy_may_announce_the_prefix(client):
    def docs(prefix):
        return client.get("/docs", headers={"X-Forwarded-Prefix": prefix}).text

    assert "'/tools/openapi.json'" in docs("/tools")
    assert docs('/"><b>') == docs("//elsewhere") == client.get("/docs").text
    client.get("/openapi.json", headers={"X-Forwarded-Prefix": "/tools"})
    assert "servers" not in client.get("/openapi.json").json()


def test_it_listens_on_loopback_by_default(server):
    connections = psutil.Process(server.process.pid).net_connections()
    assert [each.laddr.ip for each in connections if each.status == "LISTEN"] == ["127.0.0.1"]


def test_tls(tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [program("openssl"), *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    with serving(tls_cert_file=certificate, tls_key_file=key) as server:
        trust = ssl.create_default_context(cafile=certificate)
        response = httpx.get(
            f"https://127.0.0.1:{server.port}/health", verify=trust, trust_env=False
        )
        assert response.json()["status"] == "ok"


@pytest.mark.parametrize(
    ("flags", "settings", "complaint"),
    [
        (["--port", "http"], {}, "--port or STOPLINE_PORT"),
        ([], {"api_keys_file": "absent"}, "STOPLINE_API_KEYS_FILE"),
        ([], {"cors_origins": "board.example"}, "such as https://"),
        ([], {"api_keys": " , "}, "there are none"),
        (["--tls-cert-file", __file__], {}, "not usable PEM"),
    ],
)
@pytest.mark.slow
def test_a_bad_setting_stops_the_start(flags, settings, complaint):
    result = subprocess.run(
        [sys.executable, "-m", "stopline_service", "serve", *flags],
        env=clean_environment(port=0, **settings),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode == 2
    assert complaint in result.stderr
