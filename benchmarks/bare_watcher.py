"""The baseline for the watcher: a CUSUM in an MQTT callback, which stores and checks nothing."""

import json
import sys
from collections import defaultdict

from paho.mqtt.client import CallbackAPIVersion, Client

REFERENCE, LIMIT = 0.01, 4

units: dict[str, int] = {}
last: dict[str, tuple[int, int]] = {}
sums: dict[str, float] = defaultdict(float)


def on_message(client: Client, _: object, message) -> None:
    _, line, counter = message.topic.split("/")
    value = json.loads(message.payload)["value"]
    if counter == "units":
        units[line] = value
        return
    before, last[line] = last.get(line), (units[line], value)
    if before and sums[line] < LIMIT:
        sums[line] = max(0, sums[line] + value - before[1] - REFERENCE * (units[line] - before[0]))
        if sums[line] >= LIMIT:
            client.publish(f"stopline/{line}/decision", '{"action":"stop"}', qos=1, retain=True)


if __name__ == "__main__":
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = on_message
    client.on_subscribe = lambda *_: print("ready", flush=True)
    client.connect("127.0.0.1", int(sys.argv[1]))
    client.subscribe("plant/#")
    client.loop_forever()
