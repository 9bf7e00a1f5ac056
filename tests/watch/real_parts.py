"""A broker, peers from other libraries, and a real `stopline watch`, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from paho.mqtt.client import CallbackAPIVersion, Client

from stopline_service.watch.config.loading import load
from stopline_service.watch.sources import open_sources
from tests.programs import program
from tests.servers import clean_environment, eventually, serving

WATCH = (sys.executable, "-m", "stopline_service", "watch")
PEERS = Path(__file__).parent / "peers"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Mosquitto:
    def __init__(self, folder, settings):
        self._binary, self.port = program("mosquitto"), free_port()
        self._settings, self._log = folder / "mosquitto.conf", folder / "log"
        self._settings.write_text(f"user root\nlistener {self.port} 127.0.0.1\n{settings}\n")
        self.table = f'[mqtt]\nhost = "127.0.0.1"\nport = {self.port}\n'

    def start(self):
        with self._log.open("wb") as log:
            self.process = subprocess.Popen([self._binary, "-c", self._settings], stderr=log)

        def is_running():
            assert self.process.poll() is None, self._log.read_text()
            return " running" in self._log.read_text()

        eventually(is_running)

    def kill(self):
        self.process.kill()
        self.process.wait()

    @contextmanager
    def client(self, prepare=lambda client: None):
        """Its `seen` has the payloads of each topic under stopline/."""
        client, subscribed = Client(CallbackAPIVersion.VERSION2), []
        client.seen = {}
        client.on_connect = lambda *_: client.subscribe("stopline/#")
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, m: client.seen.setdefault(m.topic, []).append(m.payload)
        client.send = lambda topic, payload, **options: client.publish(
            topic, payload, **{"qos": 1, **options}
        ).wait_for_publish(30)
        prepare(client)
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        try:
            eventually(lambda: subscribed)
            yield client
        finally:
            client.disconnect()
            client.loop_stop()


@contextmanager
def mosquitto(settings="allow_anonymous true"):
    with tempfile.TemporaryDirectory() as folder:
        broker = Mosquitto(Path(folder), settings)
        try:
            broker.start()
            yield broker
        finally:
            broker.kill()


@contextmanager
def watching(config, **settings):
    with serving(str(config), command=WATCH, **settings) as server:
        server.line = lambda line="a": server.client.get(f"/lines/{line}").json()
        server.until = lambda line="a", **wanted: until(lambda: server.line(line), **wanted)
        yield server


def until(status, **wanted):
    """The status once it has these values, or holds them where they are text."""

    def fits():
        seen[:] = [found := status()]
        matches = (
            value in (found[key] or "") if isinstance(value, str) else found[key] == value
            for key, value in wanted.items()
        )
        return all(matches) and found

    seen = []
    try:
        return eventually(fits, 30)
    except AssertionError:
        pytest.fail(f"{seen} never had {wanted}")


def first_news(config):
    """What the file's one source first says of a tag, in this process."""
    news = []
    (source,), _ = open_sources(load(config), news.extend, None)
    source.start()
    try:
        return eventually(lambda: news)[0]
    finally:
        source.stop()


def run_watch(*flags):
    return subprocess.run(
        [*WATCH, *map(str, flags)],
        capture_output=True,
        text=True,
        timeout=120,
        env=clean_environment(port=0),
    )


@contextmanager
def peer(script, *arguments):
    """A Node program that says when it is ready. Gives a function that sends it an order."""
    node = program("node")
    if not (PEERS / "node_modules").is_dir():
        required = "node" in os.environ.get("REQUIRE_PROGRAMS", "").split()
        (pytest.fail if required else pytest.skip)("Run `npm ci` in tests/watch/peers first.")
    command = [node, PEERS / script, *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:

        def answer():
            return json.loads(next(x for x in process.stdout if x.startswith("peer: "))[6:])

        def order(**fields):
            print(json.dumps(fields), file=process.stdin, flush=True)
            return answer()

        try:
            answer()
            yield order
        finally:
            process.kill()


def certificate(folder, name):
    """A self-signed one for loopback, fit for TLS and OPC UA: NAME.pem and NAME.key."""
    key = rsa.generate_private_key(65537, 2048)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    names = [x509.UniformResourceIdentifier(f"urn:{name}"), x509.IPAddress(ip_address("127.0.0.1"))]
    purposes = [x509.ExtendedKeyUsageOID.SERVER_AUTH, x509.ExtendedKeyUsageOID.CLIENT_AUTH]
    now, day = datetime.now(UTC), timedelta(days=1)
    signed = (
        x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.ExtendedKeyUsage(purposes), critical=False)
        .add_extension(x509.KeyUsage(*[True] * 4, False, True, *[False] * 3), critical=True)
        .add_extension(x509.BasicConstraints(ca=True, path_length=None), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    (folder / f"{name}.pem").write_bytes(signed.public_bytes(pem))
    (folder / f"{name}.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    )
