"""A delivery: it lands beyond a wall, moves a servo, takes off again, and returns to where it was launched."""

import math
import time

import pytest
from ardupilot import GUIDED, LOITER
from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import OPEN_FIELD
from station import wait
from test_px4 import recommended

WORLD = f"{OPEN_FIELD}[[world.box]]\nmin = [18.0, -5.0, 0.0]\nmax = [20.0, 5.0, 20.0]\n"
DROP_M = (40, 0, 0)
SERVO_US = 1700
FORCE = 21196


def delivery(*on_the_ground):
    there = [(mav.MAV_CMD_NAV_WAYPOINT, (), (35, 0, 8)), (mav.MAV_CMD_NAV_LAND, (), DROP_M)]
    back = [(mav.MAV_CMD_NAV_TAKEOFF, (), (40, 0, 6)), (mav.MAV_CMD_NAV_RETURN_TO_LAUNCH, (), None)]
    return [*there, *on_the_ground, *back]


def land_at_the_drop(rig):
    rig.wait_for("stopover", 200)
    assert math.dist(rig.place_m, DROP_M) < 2 and wait(lambda: not rig.station.is_armed, 10)


@pytest.mark.parametrize("firmware", ["quad", "px4"])
def test_with_arm_it_takes_off_again_by_itself_and_returns_to_its_first_home(firmware, request):
    rig = request.getfixturevalue(firmware)
    rig.boot(**({} if firmware == "quad" else recommended()))
    if firmware == "px4":
        rig.follow_true_height()
    servo = [(mav.MAV_CMD_DO_SET_SERVO, (9, SERVO_US), None)] if firmware == "quad" else []
    rig.upload(*delivery((mav.MAV_CMD_NAV_DELAY, (3,), None), *servo))
    rig.judge_flags = ["--stay"]
    rig.start("speed = 4.0", "--arm", world=WORLD)
    land_at_the_drop(rig)
    if servo:
        rig.station.stream(SERVO_OUTPUT_RAW=20)
        assert wait(lambda: "SERVO_OUTPUT_RAW" in rig.station.latest, 2)
        assert rig.station.latest["SERVO_OUTPUT_RAW"].servo9_raw != SERVO_US
        assert wait(lambda: rig.station.latest["SERVO_OUTPUT_RAW"].servo9_raw == SERVO_US, 5) and rig.place_m[2] < 0.5
    assert rig.status(300) == 0 and rig.said("caution", "ARMS AGAIN") and rig.said("finished", "4 of 4")
    judged = rig.judged()
    assert judged["min_clearance_m"] > 0 and math.hypot(judged["landed"]["x"], judged["landed"]["y"]) < 2.5


def test_without_arm_it_waits_on_the_ground_for_the_pilot(quad):
    def hand_over():
        quad.wait_for("ready")
        quad.set_mode(LOITER)
        time.sleep(1)
        quad.set_mode(GUIDED)
        quad.station.arm()
        quad.wait_for("flying")
        quad.events.clear()

    quad.boot(channels_us={3: 1000})
    quad.upload(*delivery())
    quad.judge_flags = ["--stay"]
    quad.start("speed = 4.0", world=WORLD)
    hand_over()
    land_at_the_drop(quad)
    assert not wait(lambda: quad.station.is_armed, 15)
    hand_over()
    quad.assert_arrives((0, 0, 0), 200)


@pytest.mark.parametrize("firmware", ["quad", "px4"])
def test_a_disarm_just_over_the_ground_is_no_touchdown(firmware, request):
    rig = request.getfixturevalue(firmware)
    rig.boot(**({} if firmware == "quad" else recommended()))
    rig.upload(*delivery((mav.MAV_CMD_NAV_DELAY, (3,), None)))
    rig.judge_flags = ["--stay"]
    rig.start("speed = 4.0", "--arm", world=OPEN_FIELD)
    rig.wait_for("landing", 200)
    assert wait(lambda: rig.place_m[2] < (0.6 if firmware == "quad" else 2.5), 60)
    rig.station.insist(mav.MAV_CMD_COMPONENT_ARM_DISARM, 0, FORCE)
    rig.wait_for("stopover")
    assert wait(lambda: not rig.station.is_armed, 3)
    assert not wait(lambda: rig.station.is_armed, 30) and rig.said("payload-failed", "left out")
