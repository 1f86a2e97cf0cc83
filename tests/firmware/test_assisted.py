"""Assisted flight, with a stick held at an obstacle for a minute."""

import time

import pytest
from rig import MIDDLE_US, OPEN_FIELD, wall_at
from station import wait
from test_px4 import recommended

ASSISTED = "speed = 5.0\nassisted = true\ntakeoff_height = 8.0"
WALL = wall_at(30.0)
WORLDS = {
    "wall": WALL,
    "corner": WALL + "[[world.box]]\nmin = [-30, 20, 0]\nmax = [35, 25, 40]\n",
    "wire": f"{OPEN_FIELD}[[world.wire]]\nfrom = [30, -80, 8.1]\nto = [30, 80, 8.1]\ndiameter = 0.006\n",
}


def move_ardupilots_sticks(rig, forward, right):
    rig.station.channels_us.update({1: MIDDLE_US + 500 * right, 2: MIDDLE_US - 500 * forward, 3: MIDDLE_US})


def move_px4s_sticks(rig, forward, right):
    rig.station.pitch_stick, rig.station.roll_stick = 1000 * forward, 1000 * right


def hold_full_stick(rig, world, move_sticks, eastwards, north_eastwards):
    """The last two are the sticks that point that way, at the heading with which the firmware starts."""
    rig.start(ASSISTED, "--arm", world=WORLDS[world])
    rig.wait_for("flying")
    move_sticks(rig, 0, 0)
    rig.wait_for("sticks-steer", 5)
    move_sticks(rig, *(north_eastwards if world == "corner" else eastwards))
    time.sleep(60)
    east_m, north_m, up_m = rig.place_m
    if world == "wire":
        assert east_m > 100 and rig.speed_mps > 2 and up_m < 14
    else:
        assert 24 < east_m < 29.5 and rig.speed_mps < 1
        assert 14 < north_m < 19.5 if world == "corner" else abs(north_m) < 15


@pytest.mark.parametrize("world", WORLDS)
def test_full_stick_on_ardupilot(quad, world):
    quad.boot(GUID_OPTIONS=4, FS_THR_ENABLE=1, FS_OPTIONS=4, RC_OVERRIDE_TIME=0.5)
    hold_full_stick(quad, world, move_ardupilots_sticks, (1, 0), (1, -1))
    # With FS_OPTIONS 4 it stays in GUIDED when the transmitter is lost.
    quad.station.set("SIM_RC_FAIL", 1)
    quad.station.channels_us = {}
    quad.wait_for("sticks-lost", 3)
    assert wait(lambda: quad.speed_mps < 0.3, 5) and quad.judged()["min_clearance_m"] > 0.3


@pytest.mark.parametrize("world", WORLDS)
def test_full_stick_on_px4(px4, world):
    px4.boot(**recommended(), COM_RCL_EXCEPT=4)
    hold_full_stick(px4, world, move_px4s_sticks, (0, 1), (1, 1))
    px4.station.pitch_stick = None
    px4.wait_for("sticks-lost", 1)
    assert wait(lambda: px4.speed_mps < 0.6, 8) and px4.judged()["min_clearance_m"] > 0.3
