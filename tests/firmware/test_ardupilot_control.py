"""Who has control under ArduCopter."""

import math
import time

from ardupilot import AUTO, GUIDED, LOITER
from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import HIGH_US, LOW_US, MIDDLE_US, OPEN_FIELD, SWITCH_CHANNEL, parameters_in
from station import wait

SWITCH = f"handover_channel = {SWITCH_CHANNEL}"
THROTTLE_CHANNEL, MODE_CHANNEL = 3, 5
LEGS_M = [(20, 0, 8), (20, -35, 8), (-25, -35, 8)]
FAR = 'speed = 7.0\nwaypoints = [[150.0, 0.0, 8.0]]\nat_end = "land"'


def stand_by(rig, autopilot="", **parameters):
    rig.boot({SWITCH_CHANNEL: LOW_US}, AUTO_OPTIONS=3, **parameters)
    rig.upload(*((mav.MAV_CMD_NAV_WAYPOINT, (), at_m) for at_m in LEGS_M))
    rig.start("speed = 5.0", world=OPEN_FIELD, autopilot=autopilot)
    rig.wait_for("ready")


def take_off_from_the_station(rig):
    rig.set_mode(GUIDED)
    rig.station.arm()
    rig.station.command(mav.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, 3)


def test_auto_is_called_unguarded_and_a_hand_over_goes_on_from_its_current_item(quad):
    stand_by(quad)
    quad.set_mode(AUTO)
    assert wait(lambda: any("AUTO is NOT guarded" in text for text in quad.station.texts), 2)
    quad.station.arm()
    assert wait(lambda: quad.place_m[1] < -33 and quad.place_m[0] < 15, 90)
    quad.set_mode(GUIDED)
    first = len(quad.track_m)
    quad.assert_arrives(LEGS_M[2], 60)
    assert quad.said("flying", "item 4") and max(north_m for _, north_m, _ in quad.track_m[first:]) < -30


def test_with_no_switch_a_stations_take_off_hands_over_as_it_warned(quad):
    stand_by(quad)
    assert quad.said("caution", "handover_channel")
    take_off_from_the_station(quad)
    quad.wait_for("waypoint-reached", 60)


def test_with_a_switch_only_the_switch_hands_over_and_it_hands_back(quad):
    stand_by(quad, SWITCH, **dict(parameters_in("ardupilot.param")))
    take_off_from_the_station(quad)
    time.sleep(12)
    assert math.dist(quad.place_m, (0, 0, 3)) < 0.5 and quad.said("unguarded", "GUIDED")
    assert not quad.said("in-control") and not quad.said("caution")

    quad.station.channels_us[THROTTLE_CHANNEL] = MIDDLE_US
    time.sleep(0.5)
    quad.set_mode(LOITER)
    quad.move_switch(HIGH_US)
    quad.wait_for("waypoint-reached")
    assert wait(lambda: quad.place_m[1] < -10, 30)
    quad.move_switch(LOW_US)
    assert quad.status(20) == 1 and quad.said("handed-back") and quad.station.mode == LOITER

    # As systemd would, and then the mission goes on where it was left.
    quad.fly()
    quad.wait_for("ready")
    quad.move_switch(HIGH_US)
    quad.assert_arrives(LEGS_M[2], 90)
    assert quad.said("flying", "item 3")


def test_arming_alone_is_no_hand_over(quad):
    quad.boot()
    quad.set_mode(GUIDED)
    quad.start(FAR, world=OPEN_FIELD)
    quad.wait_for("ready", words="leave GUIDED")
    quad.station.arm()
    assert not wait(lambda: quad.said("in-control"), 5) and quad.said("unguarded")


def test_the_pilots_mode_switch_takes_control_for_good(quad):
    quad.boot(FLTMODE1=GUIDED)
    quad.start(FAR, "--arm", world=OPEN_FIELD)
    quad.cruise(6)
    quad.station.channels_us = {THROTTLE_CHANNEL: MIDDLE_US, MODE_CHANNEL: 1700}
    assert quad.status(5) == 1 and quad.said("taken-over", "LOITER")


def test_a_cut_link_a_dead_uplink_and_a_stations_pause_are_named_and_waited_out(quad):
    quad.boot()
    quad.start(FAR, "--arm", world=OPEN_FIELD)
    for name, passes_down in [("link-lost", False), ("uplink-lost", True)]:
        quad.cruise(6)
        quad.passes_up, quad.passes_down, start_m = False, passes_down, quad.place_m
        assert wait(lambda: quad.speed_mps < 0.3, 10) and math.dist(start_m, quad.place_m) < 20 and quad.said(name)
        quad.passes_up = quad.passes_down = True
    quad.cruise(6)
    assert quad.station.command(mav.MAV_CMD_DO_PAUSE_CONTINUE, 0)
    quad.wait_for("not-following", 10)
    time.sleep(40)
    assert quad.station.command(mav.MAV_CMD_DO_PAUSE_CONTINUE, 1)
    quad.assert_arrives((150, 0, 0), 90)
