"""Where values come from. Each source's library is an extra, imported only if it is used."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from stopline_service.commands import UsageError
from stopline_service.watch.config.loading import Config
from stopline_service.watch.samples import Deliver, Source
from stopline_service.watch.sources.payloads import Tap

if TYPE_CHECKING:
    from stopline_service.watch.sources.mqtt import Broker


def open_sources(
    config: Config, deliver: Deliver, identity: str | None
) -> tuple[list[Source], "Broker | None"]:
    """Every source, not yet started, and the broker among them."""
    on_broker: list[Tap] = []
    on_server: dict[str, list[Tap]] = defaultdict(list)
    for line in config.sound_lines():
        for role, tag in line.tags.items():
            taps = on_server[tag.server or next(iter(config.opcua))] if tag.node else on_broker
            taps.append((line.id, role, tag))
    sources: list[Source] = []
    broker = None
    if config.mqtt:
        with _needing("mqtt"):
            from stopline_service.watch.sources.mqtt import Broker
        sources.append(broker := Broker(config.mqtt, on_broker, deliver, identity))
    if on_server:
        with _needing("opcua"):
            from stopline_service.watch.sources.opcua import Servers
        servers = [(config.opcua[name], taps) for name, taps in on_server.items()]
        sources.append(Servers(servers, deliver))
    return sources, broker


@contextmanager
def _needing(extra: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise UsageError(
            f"[{extra}] needs the extra stopline[{extra}], as {error.name} is not installed. "
            f"In Stopline's folder, run: pip install '.[{extra}]'"
        ) from None
