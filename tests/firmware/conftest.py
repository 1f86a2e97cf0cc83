"""Gives each test a firmware that was built elsewhere, or skips it."""

import os
import subprocess
from pathlib import Path

import pytest
from ardupilot import ArduPilot
from px4 import Px4


def named_by(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    # Both simulators listen on every interface.
    interfaces = subprocess.check_output(["ip", "-o", "link", "show", "up"], text=True).splitlines()
    assert len(interfaces) == 1, "run these through tools/test-firmware, which leaves them only loopback"
    return Path(os.environ[variable]).resolve(strict=True)


def defaults_for(binary, name):
    """ArduPilot's own file: beside ARDUCOPTER_DEFAULTS if that is given, or else in the tree that built the binary."""
    given = os.environ.get("ARDUCOPTER_DEFAULTS")
    if given and name == "copter.parm":
        return Path(given).resolve(strict=True)
    folder = Path(given).parent if given else binary.parents[3] / "Tools/autotest/default_params"
    return (folder / name).resolve(strict=True)


@pytest.fixture
def quad(tmp_path):
    binary = named_by("ARDUCOPTER")
    rig = ArduPilot(tmp_path, binary, defaults_for(binary, "copter.parm"), "quad")
    yield rig
    rig.close()


@pytest.fixture
def helicopter(tmp_path):
    binary = named_by("ARDUCOPTER").with_name("arducopter-heli")
    if not binary.exists():
        pytest.skip(f"there is no {binary}")
    rig = ArduPilot(tmp_path, binary, defaults_for(binary, "copter-heli.parm"), "heli")
    yield rig
    rig.close()


@pytest.fixture
def px4(tmp_path):
    rig = Px4(tmp_path, named_by("PX4_BUILD"))
    yield rig
    rig.close()
