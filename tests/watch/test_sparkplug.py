"""Sparkplug B, from Eclipse Tahu's publisher, and in orders that it cannot be made to send."""

import pytest

from stopline_service.watch.config.tables import Tag
from stopline_service.watch.sources.sparkplug import EdgeNode
from stopline_service.watch.sources.sparkplug_payload import Payload
from tests.watch.real_parts import peer, watching
from tests.watch.rigs import CUSUM, write_config

LINE = f"""
[[lines]]
id = "a"
{CUSUM}
units = {{ sparkplug = "plant/edge/press", metric = "Counts/total" }}
defects = {{ sparkplug = "plant/edge/press", metric = "Counts/rejects" }}
"""
UINT32 = 7


class Listener:
    def __init__(self, metric="total"):
        self.requests = []
        tap = ("a", "units", Tag(sparkplug="plant/edge", metric=metric))
        self.node = EdgeNode("plant", "edge", [tap], lambda topic, _: self.requests.append(topic))

    def hear(self, kind, seq, *metrics):
        data = Payload(seq=seq, metrics=metrics).SerializeToString()
        return [each.fault or each.value for each in self.node.samples_in(kind, "", data, True)]

    def birth(self, session=3):
        total = {"name": "total", "alias": 0, "datatype": UINT32, "long_value": 2**32 - 5}
        return self.hear("NBIRTH", 0, {"name": "bdSeq", "long_value": session}, total)


def test_a_value_is_read_from_either_field_and_history_is_not():
    listener = Listener()
    assert listener.birth() == [2**32 - 5]
    old = {"alias": 0, "int_value": 4, "is_historical": True}
    assert listener.hear("NDATA", 1, old, {"alias": 0, "int_value": 2**32 - 1}) == [2**32 - 1]
    assert listener.requests == []


def test_an_alias_without_a_birth_means_nothing_and_asks_once():
    listener = Listener()
    assert [listener.hear("NDATA", n, {"alias": 0, "int_value": 5}) for n in (7, 8)] == [[], []]
    assert listener.requests == ["spBv1.0/plant/NCMD/edge"]


def test_a_lost_message_asks_for_a_rebirth():
    listener = Listener()
    listener.birth()
    assert listener.hear("NDATA", 2, {"alias": 0, "int_value": 5}) == [5]
    assert listener.requests


def test_rebirths_that_do_not_help_are_asked_for_ever_less_often(monkeypatch):
    listener = Listener()
    for second in range(600):
        monkeypatch.setattr("time.monotonic", lambda now=second: now)
        listener.hear("NDATA", 0, {"alias": 9, "int_value": 5})
    assert len(listener.requests) == len([0, 5, 15, 35, 75, 155, 315])


def test_only_the_death_of_this_session_counts():
    listener = Listener()
    listener.birth(session=3)
    assert listener.hear("NDEATH", None, {"name": "bdSeq", "long_value": 2}) == []
    assert "offline" in listener.hear("NDEATH", None, {"name": "bdSeq", "long_value": 3})[0]


def test_a_template_has_members_and_a_wrong_name_gets_a_hint():
    press = {"name": "Press", "template_value": {"metrics": [{"name": "total", "int_value": 9}]}}
    assert Listener("Press/total").hear("NBIRTH", 0, press) == [9]
    assert "Did you mean Press/total?" in Listener("Press/totl").hear("NBIRTH", 0, press)[0]


@pytest.mark.slow
def test_a_real_edge_node_is_followed_through_rebirths_and_deaths(broker, tmp_path):
    config = write_config(tmp_path, broker.table + LINE)
    with peer("sparkplug.js", broker.port) as edge:
        with watching(config) as watcher:
            watcher.until(stale=False)  # it was born before, so only by asking for a rebirth
            edge(set={"total": 32500, "rejects": 8})
            edge(set={"total": 32600}, compress="GZIP")
            edge(set={"total": 32700}, compress="DEFLATE")
            edge(set={"total": 32800 - 2**16})
            watcher.until(units=400, defects=1)
            edge(set={"rejects": 0}, quality=0)
            watcher.until(stale_reason="quality is 0")
            edge(set={"total": 32900 - 2**16, "rejects": 8}, quality=192)
            watcher.until(units=500, stale=False)
            edge(die=True)
            watcher.until(stale_reason="device is offline")
            watcher.process.kill()
        with watching(config) as watcher:
            watcher.until(stale=False)
            assert edge(set={"total": 33000 - 2**16, "rejects": 18}) == {"births": 3}
            watcher.until(action="stop", units=600, defects=11)
            with pytest.raises(StopIteration):
                edge(crash=True)
            watcher.until(action="stop", stale_reason="node is offline")
