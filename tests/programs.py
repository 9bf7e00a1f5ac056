"""Programs from outside Python that some tests drive."""

import os
import shutil

import pytest


def program(name, *other_names):
    """Its path. Without it the test is skipped, or fails if REQUIRE_PROGRAMS names it."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    for candidate in (name, *other_names):
        if path := shutil.which(candidate, path=search):
            return path
    if name in os.environ.get("REQUIRE_PROGRAMS", "").split():
        pytest.fail(f"{name} is required here, and is not installed.")
    pytest.skip(f"{name} is not installed; install it to run this test.")
