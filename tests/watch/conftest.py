import pytest

from tests.watch.real_parts import mosquitto
from tests.watch.rigs import Rig


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()


@pytest.fixture
def broker():
    with mosquitto() as running:
        yield running
