"""One Sparkplug B edge node: its births, aliases and deaths (Sparkplug 3.0, chapter 5)."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from stopline.json_form.names import suggest
from stopline_service.watch.samples import Role, Sample
from stopline_service.watch.sources import sparkplug_payload
from stopline_service.watch.sources.payloads import Tap

NAMESPACE = "spBv1.0"

# A rebirth sends every metric to every consumer, so it is asked for at most this often, and
# ever less often while it does not help.
_REBIRTH_SECONDS, _SLOWEST_REBIRTH_SECONDS = 5.0, 300.0
_SEQUENCE_LENGTH = 256


class EdgeNode:
    def __init__(
        self, group: str, node: str, taps: Sequence[Tap], send: Callable[[str, bytes], None] | None
    ) -> None:
        """`send` publishes a rebirth request. Without it, the node's next birth is waited for."""
        self.subscription = f"{NAMESPACE}/{group}/+/{node}/#"
        self._command_topic = f"{NAMESPACE}/{group}/NCMD/{node}"
        self._send = send
        self._taps: dict[str, dict[str, list[tuple[str, Role]]]] = defaultdict(dict)
        for line, role, tag in taps:
            device = "".join(str(tag.sparkplug).split("/")[2:])
            self._taps[device].setdefault(str(tag.metric), []).append((line, role))
        self._aliases: dict[str, dict[int, str]] = {}  # of each watched device that is born
        self._datatypes: dict[tuple[str, str], int] = {}
        self._session: object = None  # the bdSeq of its birth
        self._sequence: int | None = None
        self._asked_at = -math.inf
        self._pause = _REBIRTH_SECONDS
        self._out_of_step = False

    def connected(self) -> None:
        """The node may have been born again meanwhile, with other aliases."""
        self._aliases.clear()
        self._session = self._sequence = None
        self._asked_at = -math.inf
        self._ask_for_rebirth()

    def samples_in(self, kind: str, device: str, data: bytes, live: bool) -> list[Sample]:
        if kind not in ("NBIRTH", "NDATA", "NDEATH", "DBIRTH", "DDATA", "DDEATH"):
            return []
        payload = sparkplug_payload.decode(data)
        if payload is None:
            self._ask_for_rebirth()
            return self._faults([device], "The message is not Sparkplug B.")
        if kind == "NDEATH":
            return self._node_died(payload)
        if kind == "NBIRTH":
            self._aliases.clear()
            self._session, self._sequence, self._out_of_step = _session_of(payload), None, False
        self._check_sequence(payload)
        if device not in self._taps:
            return []
        if kind == "DDEATH":
            self._aliases.pop(device, None)
            return self._faults([device], "The Sparkplug device is offline.")
        samples = self._born(device, payload) if kind.endswith("BIRTH") else []
        return [*samples, *self._values(device, payload, live)]

    def _node_died(self, payload: Any) -> list[Sample]:
        session = _session_of(payload)
        if None not in (session, self._session) and session != self._session:
            return []  # the will of an earlier connection, which the broker sent late
        self._aliases.clear()
        return self._faults(list(self._taps), "The Sparkplug node is offline.")

    def _check_sequence(self, payload: Any) -> None:
        """A lost message may have held the last change of a reject counter."""
        if payload.HasField("seq"):
            last, self._sequence = self._sequence, payload.seq
            if last is not None and payload.seq != (last + 1) % _SEQUENCE_LENGTH:
                self._out_of_step = True
        if self._out_of_step:
            self._ask_for_rebirth()

    def _born(self, device: str, payload: Any) -> list[Sample]:
        self._aliases[device] = {m.alias: m.name for m in payload.metrics if m.HasField("alias")}
        datatypes = {
            name: member.datatype
            for metric in payload.metrics
            for name, member in sparkplug_payload.members(metric.name, metric)
        }
        missing = []
        for name, users in self._taps[device].items():
            self._datatypes[device, name] = datatypes.get(name, 0)
            if name not in datatypes:
                hint = suggest(name, list(datatypes)[:1000], "It has")[:300]
                fault = f"The birth has no such metric. {hint}"
                missing += [Sample(line, role, fault=fault) for line, role in users]
        return missing

    def _values(self, device: str, payload: Any, live: bool) -> Iterator[Sample]:
        aliases, wanted = self._aliases.get(device), self._taps[device]
        if aliases is None:
            self._ask_for_rebirth()
        for metric in payload.metrics:
            name = metric.name or (
                aliases and metric.HasField("alias") and aliases.get(metric.alias)
            )
            if not name:
                self._ask_for_rebirth()
                continue
            # History is sent after an outage, and the live totals already include it.
            if metric.is_historical:
                continue
            stamp = (metric.timestamp or payload.timestamp) / 1000 or None
            for full_name, member in sparkplug_payload.members(name, metric):
                for line, role in wanted.get(full_name, ()):
                    datatype = member.datatype or self._datatypes.get((device, full_name), 0)
                    quality = sparkplug_payload.bad_quality(member)
                    fault = None if quality is None else f"Its quality is {quality}."
                    value = sparkplug_payload.value_of(member, datatype)
                    yield Sample(line, role, value, stamp, fault, live)

    def _faults(self, devices: list[str], fault: str) -> list[Sample]:
        return [
            Sample(line, role, fault=fault)
            for device in devices
            for users in self._taps.get(device, {}).values()
            for line, role in users
        ]

    def _ask_for_rebirth(self) -> None:
        waited = time.monotonic() - self._asked_at
        if self._send and waited >= self._pause:
            slower = min(2 * self._pause, _SLOWEST_REBIRTH_SECONDS)
            self._pause = slower if waited < 2 * self._pause else _REBIRTH_SECONDS
            self._asked_at = time.monotonic()
            self._send(self._command_topic, sparkplug_payload.rebirth_request(time.time()))


def _session_of(payload: Any) -> object:
    found = (metric for metric in payload.metrics if metric.name == "bdSeq")
    return next((sparkplug_payload.value_of(metric, 0) for metric in found), None)
