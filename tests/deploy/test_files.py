"""What can be checked of the container files without a container engine."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.servers import clean_environment

ROOT = Path(__file__).parents[2]
TOOLS = Path(sys.executable).parent


@pytest.mark.parametrize(
    "command",
    [
        "hadolint Dockerfile",
        "check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml",
        "kubernetes-validate --strict deploy/kubernetes.yaml",
    ],
)
def test_the_file_passes_its_checker(command):
    tool, *arguments = command.split()
    result = subprocess.run([TOOLS / tool, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_health_check_tells_a_service_from_none(server):
    def check(**settings):
        command = [sys.executable, "-m", "stopline_service.healthcheck"]
        return subprocess.run(command, env=clean_environment(**settings), capture_output=True)

    assert check(port=server.port).returncode == 0
    assert check(port=server.port, tls_cert_file="the service speaks no TLS").returncode == 1
