"""Flights under PX4, and who has control."""

import math
import signal
import time

import pytest
from px4 import HOLD, MISSION, OFFBOARD, POSITION
from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import HIGH_US, LOW_US, MIDDLE_US, OPEN_FIELD, SWITCH_CHANNEL, parameters_in, wall_at
from station import wait

FAR = 'speed = 4.0\nwaypoints = [[185.0, 0.0, 8.0]]\nat_end = "land"'
NEAR = 'speed = 4.0\nwaypoints = [[40.0, 0.0, 8.0]]\nat_end = "land"'
INTEGER = "6"


def recommended():
    """The simulator has no serial port to set up."""
    rows = [row for row in parameters_in("px4.params") if not row[0].startswith(("MAV_1_", "SER_"))]
    return {name: (int if kind == INTEGER else float)(value) for name, value, kind in rows}


def test_it_flies_and_lands_and_after_a_restart_arming_alone_does_not_take_off(px4):
    px4.boot(**recommended())
    px4.start(NEAR, "--arm")
    assert px4.status(120) == 0 and abs(px4.place_m[0] - 40) < 3 and not px4.said("caution", "set it to")
    px4.judged()
    px4.start(NEAR)
    px4.wait_for("ready", words="leave OFFBOARD")
    ground_m = px4.place_m[2]
    px4.station.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
    assert not wait(lambda: px4.said("in-control") or px4.place_m[2] > ground_m + 1, 10)


def test_selecting_offboard_hands_over(px4):
    px4.boot(**recommended())
    px4.start(NEAR, world=OPEN_FIELD)
    px4.wait_for("ready")
    px4.station.arm()
    px4.set_mode(OFFBOARD)
    px4.assert_arrives((40, 0, 0), 120)


@pytest.mark.parametrize("fault", ["cut", "uplink", "downlink", "frozen"])
def test_after_a_failsafe_the_pilot_keeps_control(px4, fault):
    px4.boot(COM_OF_LOSS_T=0.5)
    px4.station.pitch_stick = 0
    px4.start(FAR, "--arm", world=OPEN_FIELD)
    px4.cruise(3)
    px4.passes_up, px4.passes_down = fault not in ("cut", "uplink"), fault not in ("cut", "downlink")
    if fault == "frozen":
        px4.fly_process.send_signal(signal.SIGSTOP)
    time.sleep(2)
    px4.station.pitch_stick = -600
    time.sleep(6)
    assert px4.station.mode == POSITION
    px4.passes_up = px4.passes_down = True
    px4.fly_process.send_signal(signal.SIGCONT)
    assert px4.status(5) == 1 and px4.said("taken-over")
    px4.fly()
    assert not wait(lambda: px4.station.mode != POSITION, 10)


def test_the_default_action_on_a_lost_link_is_warned_of(px4):
    px4.boot()
    px4.start(FAR, world=OPEN_FIELD)
    px4.wait_for("ready")
    assert px4.said("caution", "COM_OBL_RC_ACT is 0") and px4.said("caution", "COM_OF_LOSS_T is 1.0")


def test_with_the_recommended_parameters_a_lost_link_ends_in_hold(px4):
    px4.boot(**recommended())
    px4.start(FAR, "--arm", world=OPEN_FIELD)
    px4.cruise(3)
    px4.passes_up = px4.passes_down = False
    time.sleep(5)
    stop_m = px4.place_m
    assert not wait(lambda: math.dist(px4.place_m, stop_m) > 2, 10)
    assert px4.station.mode == HOLD and abs(px4.place_m[2] - 8) < 1.5


@pytest.mark.parametrize(("name", "value"), [("MPC_TILTMAX_AIR", 10.0), ("MPC_XY_VEL_P_ACC", 1.2)])
def test_with_weak_brakes_it_says_so_and_stops_short_of_a_wall(px4, name, value):
    px4.boot(**recommended(), **{name: value})
    px4.start("speed = 10.0\nwaypoints = [[125.0, 0.0, 8.0]]", "--arm", world=wall_at(130.0))
    assert px4.status(150) == 0 and px4.said("caution", name) and px4.judged()["min_clearance_m"] > 1


def test_mission_mode_is_called_unguarded_and_the_switch_goes_on_from_its_current_item(px4):
    px4.boot(**recommended())
    legs_m = [(20, 0, 8), (20, -35, 8), (-25, -35, 8)]
    px4.upload(*((mav.MAV_CMD_NAV_WAYPOINT, (), at_m) for at_m in legs_m))
    px4.station.channels_us = {**dict.fromkeys(range(1, 9), MIDDLE_US), SWITCH_CHANNEL: LOW_US}
    px4.start("speed = 5.0", world=OPEN_FIELD, autopilot=f"handover_channel = {SWITCH_CHANNEL}")
    px4.wait_for("ready")
    px4.set_mode(MISSION)
    px4.wait_for("unguarded", 3, "Mission")
    px4.station.arm()
    assert wait(lambda: px4.place_m[1] < -10, 90)
    px4.move_switch(HIGH_US)
    px4.wait_for("flying", 30, "item 2")
    px4.wait_for("waypoint-reached")
    px4.move_switch(LOW_US)
    assert px4.status(20) == 1 and px4.said("handed-back") and px4.station.mode == HOLD
    assert px4.station.latest["MISSION_CURRENT"].seq == 3
