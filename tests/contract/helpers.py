"""What the contract tests share."""

import json
import socket

from stopline_service.routes.examples import PLANT

PLANT_ROUTES = ("/control/optimal", "/inspection/schedule", "/compare")


def press(**changes):
    return {**PLANT, **changes}


def answer(client, path, **body):
    response = client.post(path, json=body)
    assert response.status_code == 200, response.text
    assert response.headers["content-type"] == "application/json"
    return response.json()


def refusal(response, status=422):
    """The messages of a problem document, by field."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem.keys() == {"type", "title", "status", "code", "detail", "errors"}
    assert problem["status"] == status
    return {error["field"]: error["message"] for error in problem["errors"]}


def long_simulation(seed):
    """Seconds of work, so that it is still running when a test needs it to be."""
    rule = {"type": "cusum", "reference": 0.0108, "limit": 6}
    return {"plant": PLANT, "rule": rule, "cycles": 500_000, "seed": seed}


def send_without_waiting(server, path, body):
    """An open connection on which a request has been sent."""
    content = json.dumps(body).encode()
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=120)
    head = f"POST {path} HTTP/1.1\r\nHost: stopline\r\nContent-Length: {len(content)}\r\n\r\n"
    connection.sendall(head.encode() + content)
    return connection


def status_of(connection):
    with connection.makefile("rb") as reply:
        return int(reply.readline().split()[1])
