"""Other people's data, which lie beside the repository or not at all."""

from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parents[4] / "shared" / "data"


def columns(name, **layout):
    if not (FOLDER / name).exists():
        pytest.skip(f"{name} is not here")
    return np.loadtxt(FOLDER / name, unpack=True, **layout)
