"""The connection to the broker: counters come in, and decisions go out."""

import logging
import socket
import ssl
import sys
import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from stopline_service.commands import UsageError
from stopline_service.watch.config.tables import Mqtt
from stopline_service.watch.samples import Deliver, Link, Sample
from stopline_service.watch.sources.payloads import Tap, samples_in
from stopline_service.watch.sources.sparkplug import NAMESPACE, EdgeNode

_KEEP_ALIVE_SECONDS = 15
_MOST_RETRY_SECONDS = 5
_TOPICS_PER_REQUEST = 8  # the most that AWS IoT takes
_FAREWELL_SECONDS = 3

_log = logging.getLogger("stopline.watch")


class Broker:
    def __init__(
        self, settings: Mqtt, taps: Sequence[Tap], deliver: Deliver, identity: str | None
    ) -> None:
        """The broker keeps messages for `identity` while it is away. Without one, only listen."""
        self._settings, self._taps, self._deliver = settings, taps, deliver
        self._status_topic = f"{settings.prefix}/status" if identity else None
        self._by_topic: dict[str, list[Tap]] = defaultdict(list)
        by_node: dict[tuple[str, ...], list[Tap]] = defaultdict(list)
        for tap in taps:
            if tap[2].topic:
                self._by_topic[tap[2].topic].append(tap)
            else:
                by_node[tuple(str(tap[2].sparkplug).split("/")[:2])].append(tap)
        send = self._send_command if settings.rebirth else None
        self._nodes = {key: EdgeNode(key[0], key[1], each, send) for key, each in by_node.items()}
        self._filters = self._by_topic | {
            self._nodes[key].subscription: each for key, each in by_node.items()
        }
        self._requests: dict[int | None, list[str]] = {}
        self._decisions: dict[str, bytes] = {}
        self._publishing = threading.Lock()  # so that no older decision overtakes a newer
        self._fault: str | None = ""
        self._online = self._stopping = False
        self.last_payloads: dict[str, bytes] | None = None if identity else {}
        self._client = self._make_client(identity and (settings.client_id or identity))

    def start(self) -> None:
        self._client.connect_async(*self._settings.address, keepalive=_KEEP_ALIVE_SECONDS)
        self._client.loop_start()

    def stop(self) -> None:
        self._stopping = True
        if self._status_topic and self._online:
            farewell = self._client.publish(self._status_topic, b"offline", qos=1, retain=True)
            with suppress(RuntimeError):
                farewell.wait_for_publish(_FAREWELL_SECONDS)
        self._client.disconnect()
        self._client.loop_stop()

    def publish_decision(self, line: str, decision: bytes) -> None:
        topic = f"{self._settings.prefix}/{line}/decision"
        with self._publishing:
            self._decisions[topic] = decision
            if self._online:
                self._client.publish(topic, decision, qos=1, retain=True)

    def _make_client(self, identity: str | None) -> Client:
        settings = self._settings
        client = Client(CallbackAPIVersion.VERSION2, identity or "", clean_session=not identity)
        client.reconnect_delay_set(1, _MOST_RETRY_SECONDS)
        if settings.username:
            client.username_pw_set(settings.username, settings.password())
        if settings.encrypted:
            client.tls_set_context(_tls_context(settings))
        if self._status_topic:
            client.will_set(self._status_topic, b"offline", qos=1, retain=True)
        client.on_socket_open = _send_at_once
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_disconnect = self._on_disconnect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        return client

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: Any, properties: Any) -> None:
        if reason.is_failure:
            self._down(f"The broker refused the connection: {reason}.")
            return
        self._fault = None
        _log.info("Connected to the broker at %s:%d.", *self._settings.address)
        # Without a subscription there would be no answer to go online at.
        filters = list(self._filters) or [f"{self._settings.prefix}/status"]
        self._requests.clear()
        for start in range(0, len(filters), _TOPICS_PER_REQUEST):
            some = filters[start : start + _TOPICS_PER_REQUEST]
            self._requests[client.subscribe([(topic, 1) for topic in some])[1]] = some
        for node in self._nodes.values():
            node.connected()

    def _go_online(self, status_topic: str) -> None:
        """Not on connecting, when paho has yet to send older decisions again."""
        with self._publishing:
            self._online = True
            # A broker that restarted may have forgotten what was retained.
            for topic, decision in self._decisions.items():
                self._client.publish(topic, decision, qos=1, retain=True)
            self._client.publish(status_topic, b"online", qos=1, retain=True)

    def _on_subscribe(
        self, client: Client, _: Any, mid: int, reasons: Any, properties: Any
    ) -> None:
        for topic, reason in zip(self._requests.pop(mid, []), reasons, strict=False):
            fault = "The broker refused the subscription." if reason.is_failure else None
            self._deliver(
                [Link(line, role, fault) for line, role, _ in self._filters.get(topic, ())]
            )
        if self._status_topic and not self._online:
            self._go_online(self._status_topic)

    def _on_connect_fail(self, client: Client, _: Any) -> None:
        # paho calls this while it handles the error, and does not pass it.
        self._down(f"The broker cannot be reached: {sys.exception()}.")

    def _on_disconnect(self, *_: Any) -> None:
        if not self._fault and not self._stopping:
            hint = "" if self._fault is None else " Check its port, and whether it needs TLS."
            self._down(f"The broker closed the connection.{hint}")

    def _down(self, fault: str) -> None:
        self._online = False
        if fault != self._fault:
            self._fault = fault
            _log.warning("%s Trying again.", fault)
            self._deliver([Link(line, role, fault) for line, role, _ in self._taps])

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        try:
            if samples := self._samples(message.topic, bytes(message.payload), not message.retain):
                self._deliver(samples)
        except Exception:  # it would end paho's thread, and with it every line
            _log.exception("A message could not be read, which is a bug.")

    def _samples(self, topic: str, payload: bytes, live: bool) -> list[Sample]:
        if taps := self._by_topic.get(topic):
            if self.last_payloads is not None:
                self.last_payloads[topic] = payload
            return samples_in(payload, taps, live)
        levels = topic.split("/")
        node = self._nodes.get(tuple(levels[1:4:2])) if levels[0] == NAMESPACE else None
        return node.samples_in(levels[2], "/".join(levels[4:]), payload, live) if node else []

    def _send_command(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload)


def _send_at_once(client: Client, _: Any, connection: Any) -> None:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _tls_context(settings: Mqtt) -> ssl.SSLContext:
    field = "ca_file"
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            field = "cert_file"
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError as error:
        raise UsageError(f"mqtt.{field}: Must be PEM, with no passphrase. {error}") from None
    return context
