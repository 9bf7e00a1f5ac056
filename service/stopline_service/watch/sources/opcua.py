"""Subscriptions to OPC UA servers. Nothing is ever written to one."""

import asyncio
import logging
import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.subscription import DataChangeEvent
from asyncua.crypto import security_policies, uacrypto
from asyncua.ua.uaerrors import UaError
from cryptography import x509

from stopline_service.watch.config.tables import OpcUa
from stopline_service.watch.samples import Deliver, Link, Sample
from stopline_service.watch.sources.paths import follow, members_of
from stopline_service.watch.sources.payloads import Tap

_PUBLISH_MILLISECONDS = 100
_RETRY_SECONDS = 2
_ANSWER_SECONDS = 5  # a server that takes longer is taken for gone
# A PLC has few sessions, and holds that of a killed watcher for this long.
_SESSION_MILLISECONDS = 60_000
_NODES_PER_REQUEST = 100  # small servers refuse more
_MOST_WAITING_CHANGES = 100_000

_log = logging.getLogger("stopline.watch")


class Servers:
    """Every server, on one event loop in a thread of its own."""

    def __init__(self, servers: Sequence[tuple[OpcUa, Sequence[Tap]]], deliver: Deliver) -> None:
        # It logs whole requests, and a traceback for each failure that is reported here.
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)
        self._sessions = [_Session(settings, taps, deliver) for settings, taps in servers]
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(2 * _ANSWER_SECONDS)

    async def _run(self) -> None:
        tasks = [asyncio.create_task(session.keep_up()) for session in self._sessions]
        while not self._stopping.is_set():
            await asyncio.sleep(0.1)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=_ANSWER_SECONDS)


class _Session:
    def __init__(self, settings: OpcUa, taps: Sequence[Tap], deliver: Deliver) -> None:
        self._settings, self._taps, self._deliver = settings, taps, deliver
        self._fault: str | None = None

    async def keep_up(self) -> None:
        """Each connection starts afresh: a server that restarted may number its namespaces anew."""
        while True:
            client = Client(self._settings.url, _ANSWER_SECONDS, watchdog_intervall=_ANSWER_SECONDS)
            try:
                await self._connect(client)
                await self._listen(client)
            except Exception as error:
                self._down(str(error) or type(error).__name__)
            finally:
                with suppress(Exception):
                    await asyncio.wait_for(client.disconnect(), _RETRY_SECONDS)
            await asyncio.sleep(_RETRY_SECONDS)

    def _down(self, cause: str) -> None:
        fault = f"No connection to {self._settings.url}: {cause.rstrip('.')[:300]}."
        if fault != self._fault:
            self._fault = fault
            _log.warning("%s Trying again.", fault)
            self._deliver([Link(line, role, fault) for line, role, _ in self._taps])

    async def _connect(self, client: Client) -> None:
        settings = self._settings
        client.name = client.description = "Stopline"
        client.session_timeout = _SESSION_MILLISECONDS
        if settings.username:
            client.set_user(settings.username)
            client.set_password(settings.password() or "")
        if settings.cert_file and settings.key_file and settings.server_cert_file:
            own, key, theirs = (
                _either_encoding(file.read_bytes())
                for file in (settings.cert_file, settings.key_file, settings.server_cert_file)
            )
            policy = getattr(security_policies, f"SecurityPolicy{settings.security}")
            await client.set_security(policy, own, key, server_certificate=theirs)
            # Servers refuse a client whose URI is not that of its certificate.
            certificate = await uacrypto.load_certificate(own.path_or_content, own.extension)
            names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
            uris = names.value.get_values_for_type(x509.UniformResourceIdentifier)
            client.application_uri = next(iter(uris), client.application_uri)
        await client.connect()

    async def _listen(self, client: Client) -> None:
        if any(tag.path for *_, tag in self._taps):
            # A structure that could not be loaded is reported on the tag that needs it.
            with suppress(Exception):
                await client.load_data_type_definitions()
        by_node = await self._resolve(client)
        subscription = await client.create_subscription(
            _PUBLISH_MILLISECONDS, queue_maxsize=_MOST_WAITING_CHANGES
        )
        self._fault = None
        _log.info("Connected to %s.", self._settings.url)
        waiting = list(by_node)
        while True:
            # A node that is missing may appear, as when a PLC's program is still loading.
            waiting = await self._subscribe(client, subscription, waiting, by_node)
            with suppress(TimeoutError):
                async with asyncio.timeout(_ANSWER_SECONDS):
                    async for event in subscription:
                        if not isinstance(event, DataChangeEvent):
                            raise ConnectionError("The subscription ended")
                        change = event.data.monitored_item.Value
                        self._deliver([_sample(tap, change) for tap in by_node[event.node.nodeid]])
            await client.nodes.server_state.read_value()

    async def _resolve(self, client: Client) -> dict[Any, list[Tap]]:
        namespaces = await client.get_namespace_array()
        by_node = defaultdict(list)
        for line, role, tag in self._taps:
            text = str(tag.node)
            try:
                if text.startswith("nsu="):
                    uri, _, rest = text.removeprefix("nsu=").partition(";")
                    text = f"ns={namespaces.index(uri)};{rest}"
                by_node[ua.NodeId.from_string(text)].append((line, role, tag))
            except (ValueError, UaError):
                fault = f"The server has no such node. Its namespaces are {', '.join(namespaces)}."
                self._deliver([Link(line, role, fault)])
        return by_node

    async def _subscribe(
        self, client: Client, subscription: Any, nodes: list[Any], by_node: dict[Any, list[Tap]]
    ) -> list[Any]:
        """Returns the nodes that the server refused."""
        results = []
        for start in range(0, len(nodes), _NODES_PER_REQUEST):
            some = [client.get_node(node) for node in nodes[start : start + _NODES_PER_REQUEST]]
            results += await subscription.subscribe_data_change(
                some, sampling_interval=_PUBLISH_MILLISECONDS
            )
        refused = []
        for node, result in zip(nodes, results, strict=True):
            fault = None
            if isinstance(result, ua.StatusCode):
                fault = f"The server refused the node: {result.name}."
                refused.append(node)
            self._deliver([Link(line, role, fault) for line, role, _ in by_node[node]])
        return refused


def _either_encoding(content: bytes) -> uacrypto.CertProperties:
    return uacrypto.CertProperties(content, "pem" if b"-----BEGIN" in content else "der")


def _sample(tap: Tap, change: Any) -> Sample:
    line, role, tag = tap
    if change.StatusCode is not None and not change.StatusCode.is_good():
        return Sample(line, role, fault=f"Its quality is {change.StatusCode.name}.")
    whole = change.Value.Value if change.Value else None
    trail = follow(whole, tag.path)
    if trail is None or not isinstance(trail[-1], int | float | str | None):
        return Sample(line, role, fault=_no_number_in(whole))
    moment = change.SourceTimestamp or change.ServerTimestamp
    stamp = moment and moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    value = trail[-1]
    return Sample(line, role, int(value) if isinstance(value, int) else value, stamp)


def _no_number_in(value: object) -> str:
    is_array = isinstance(value, list)
    first = value[0] if isinstance(value, list) and value else value
    if isinstance(first, ua.ExtensionObject):
        return "The server does not describe this structure. Name a node that holds a number."
    paths = [f"0.{name}" if is_array else name for name in members_of(first)] or ["0"] * is_array
    return f"Its path must be one of {', '.join(paths)}." if paths else "It takes no path."
