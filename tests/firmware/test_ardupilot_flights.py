"""Ordinary flights under ArduCopter, and what the guard assumes of it."""

import json
import math
import subprocess
import time

import pytest
from ardupilot import FLY_PORT, FOLLOW_PORT, GUIDED, HOME
from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import HIGH_US, LOW_US, OPEN_FIELD, SWITCH_CHANNEL, wall_at
from station import wait

HIGH_STREET = 'waypoints = [[185.0, 0.0, 8.0]]\nat_end = "land"'
SEARCH = "speed = 5.0\ntakeoff_height = 8.0\n[land]\ngoal = [60.0, 0.0]\nradius = 40.0\nsearch_time = 120.0"
VLP16 = 'model = "vlp16"\ndriver = "rays"'
MID360 = 'model = "mid360"\ndriver = "rays"\nmount_deg = [0.0, -20.0, 0.0]'
POLE = f"{OPEN_FIELD}[[world.pole]]\nbase = [30.0, 0.0, 0.0]\nheight = 20.0\nradius = 0.2\n"
WIRE = f"{OPEN_FIELD}[[world.wire]]\nfrom = [30.0, -40.0, 8.0]\nto = [30.0, 40.0, 8.0]\ndiameter = 0.01\n"


def test_the_manuals_example_flies_from_a_cold_start_and_replays(quad):
    quad.launch({}, speedup=1)
    quad.link, quad.truth_link = (f"tcp:127.0.0.1:{port}" for port in (FLY_PORT, FOLLOW_PORT))
    quad.start(f"speed = 4.0\n{HIGH_STREET}", "--arm")
    quad.watch()
    quad.station.stream(SIM_STATE=10, LOCAL_POSITION_NED=10)
    quad.assert_arrives((185, 0, 0))
    assert quad.said("caution", "GUID_TIMEOUT is 3.0 s")
    replay = [quad.hedgehop, "replay", "flown/flight.mcap", "--out", "replayed", "--json"]
    assert json.loads(subprocess.check_output(replay, cwd=quad.folder))["commands_differing"] == 0


def start_village_mission(rig, **options):
    rig.boot(FENCE_ENABLE=1, FENCE_TYPE=5, FENCE_ALT_MAX=40, **options)
    legs = [(mav.MAV_CMD_NAV_WAYPOINT, (), at) for at in [(185, 0, 8), (180, 120, 8), (35, 124, 8)]]
    slower = (mav.MAV_CMD_DO_CHANGE_SPEED, (1, 8, -1), None)
    rig.upload(*legs[:2], slower, legs[2], (mav.MAV_CMD_NAV_RETURN_TO_LAUNCH, (), None))
    corners = [(-30, -40, 0), (235, -40, 0), (235, 150, 0), (-30, 150, 0)]
    fence = [(mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, (4,), at) for at in corners]
    rig.station.upload(fence, HOME, mav.MAV_MISSION_TYPE_FENCE)
    rig.start("speed = 10.0", "--arm")


def test_the_stored_mission_is_flown_round_the_village(quad):
    start_village_mission(quad)
    quad.assert_arrives((0, 0, 0))
    assert not any(map(quad.said, ["caution", "not-following", "response-slow", "position-drift", "clock-offset"]))


def test_the_helicopter_flies_it_too(helicopter):
    start_village_mission(helicopter, channels_us={8: LOW_US})
    helicopter.wait_for("taking-off")
    helicopter.station.channels_us[8] = HIGH_US
    helicopter.assert_arrives((0, 0, 0))


@pytest.mark.parametrize("error_ms", [0, -20, -30, 30])
def test_it_finds_a_site_and_lands_whatever_the_lidars_clock(quad, error_ms):
    quad.ray_clock_error_ms = error_ms
    quad.boot()
    quad.start(SEARCH, "--arm")
    quad.assert_arrives(seconds=150)
    assert quad.said("clock-offset") == (error_ms != 0)


@pytest.mark.parametrize(
    ("name", "value"), [("WPNAV_ACCEL", 100), ("WPNAV_ACCEL", 50), ("PSC_JERK_XY", 1), ("ANGLE_MAX", 1000)]
)
def test_with_weak_brakes_it_says_so_and_stops_short_of_a_wall(quad, name, value):
    quad.boot(**{name: value})
    quad.start("speed = 10.0\nwaypoints = [[125.0, 0.0, 8.0]]", "--arm", world=wall_at(130.0))
    quad.assert_arrives((125, 0, 8), 150)
    assert quad.said("caution", f"{name} {value}") and max(quad.track_m)[0] < 128


def test_rocking_a_vlp16_finds_a_wire_at_the_height_of_the_flight(quad):
    quad.boot()
    wire = WIRE.replace("30.0", "45.0").replace("0.01", "0.006")
    quad.start("speed = 7.0\nwaypoints = [[65.0, 0.0, 8.0]]", "--arm", world=wire, sensor=VLP16)
    quad.cruise(4)
    quad.assert_arrives((65, 0, 8), 90)
    assert quad.judged()["min_clearance_m"] > 0.5


def test_brakes_that_are_weaker_than_their_parameter_are_noticed_in_flight(quad):
    # GUIDED keeps the limit that it had when it began to take velocities.
    quad.boot({SWITCH_CHANNEL: LOW_US}, WPNAV_ACCEL=100)
    switch = f"handover_channel = {SWITCH_CHANNEL}"
    quad.start("speed = 10.0\nwaypoints = [[125.0, 0.0, 8.0]]", world=wall_at(130.0), autopilot=switch)
    quad.wait_for("ready")
    quad.set_mode(GUIDED)
    quad.station.arm()
    quad.station.insist(mav.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, 8)
    assert wait(lambda: quad.place_m[2] > 7.8, 30)
    quad.station.send("set_position_target_local_ned", 0, 1, 1, mav.MAV_FRAME_LOCAL_NED, 1479, *[0] * 11)
    quad.station.set("WPNAV_ACCEL", 250)
    time.sleep(1)
    quad.move_switch(HIGH_US)
    quad.assert_arrives((125, 0, 8), 150)
    assert quad.said("response-slow") and max(quad.track_m)[0] < 128


def test_a_parameter_that_is_weakened_in_flight_ends_it(quad):
    quad.boot()
    quad.start(f"speed = 6.0\n{HIGH_STREET}", "--arm", world=OPEN_FIELD)
    quad.cruise(4)
    quad.station.set("WPNAV_ACCEL", 120)
    assert quad.status(30) == 1 and quad.said("parameter-changed", "WPNAV_ACCEL 120") and quad.speed_mps < 0.4


GLITCHES = {
    "4-m": (4, wall_at(30.0), {}),
    "2-m": (2, wall_at(30.0), {}),
    "3.5-m": (3.5, wall_at(30.0), {}),
    "8-m": (8, wall_at(30.0), {}),
    "20-m": (20, wall_at(30.0), {}),
    "unheld": (4, wall_at(30.0), {"GUID_OPTIONS": 16}),
    "gentle": (4, wall_at(30.0), {"WPNAV_ACCEL": 100}),
    "pole": (4, POLE, {}),
    "wire": (4, WIRE, {}),
}


@pytest.mark.parametrize("name", GLITCHES)
def test_a_gps_glitch_does_not_carry_a_hover_into_what_is_4_m_away(quad, name):
    glitch_m, world, parameters = GLITCHES[name]
    quad.boot(**parameters)
    quad.start("speed = 4.0\nhover = 60.0\nwaypoints = [[26.0, 0.0, 8.0]]", "--arm", world=world)
    quad.wait_for("waypoint-reached")
    time.sleep(6)
    start_m, first = quad.place_m, len(quad.track_m)
    quad.glitch(east_m=-glitch_m)
    time.sleep(20)
    quad.glitch()
    time.sleep(15)
    moved_m = max(math.dist(start_m, at_m) for at_m in quad.track_m[first:])
    print(f"It moved by {moved_m:.2f} m at most")
    assert quad.judged()["min_clearance_m"] > 0.6 and moved_m < 2.5


def test_a_gps_glitch_at_speed_does_not_carry_it_into_a_wall_alongside(quad):
    quad.boot()
    world = f"{OPEN_FIELD}[[world.box]]\nmin = [25.0, -10.0, 0.0]\nmax = [100.0, -3.0, 20.0]\n"
    quad.start("speed = 5.0\nwaypoints = [[120.0, 0.0, 8.0]]", "--arm", world=world)
    assert wait(lambda: quad.place_m[0] > 50, 90)
    quad.glitch(north_m=4)
    quad.assert_arrives((120, -4, 8), 120)
    assert quad.said("position-drift")


def start_on_a_wire(rig, baud):
    streams = {f"SR0_{name}": 4 for name in "RAW_SENS EXT_STAT RC_CHAN POSITION EXTRA1 EXTRA2 EXTRA3".split()}
    rig.boot(SIM_BAUDLIMIT_EN=1, SERIAL0_BAUD=baud, SERIAL2_BAUD=921, **streams)
    rig.start('speed = 6.0\nwaypoints = [[60.0, 0.0, 8.0]]\nat_end = "land"', "--arm", "--wait", 40)


def test_a_link_of_115200_baud_is_enough(quad):
    start_on_a_wire(quad, 115)
    quad.assert_arrives((60, 0, 0), 150)


def test_a_link_of_57600_baud_is_refused_for_its_lag(quad):
    start_on_a_wire(quad, 57)
    assert quad.status(60) == 3 and quad.said("waiting", "lags") and not quad.said("arming")


def test_a_touchdown_that_the_wind_hides_from_ardupilot_is_reported(quad):
    quad.boot(SIM_WIND_SPD=8, SIM_WIND_DIR=250, SIM_WIND_TURB=2, SIM_WIND_T=1)
    quad.start('speed = 5.0\nwaypoints = [[20.0, 0.0, 5.0]]\nat_end = "land"', "--arm", world=OPEN_FIELD)
    assert quad.status(120) == 0 and quad.place_m[2] < 0.3
    assert quad.said("touchdown-unreported") and quad.station.is_armed


def test_advisory_mode_does_not_report_the_ground(quad):
    quad.boot(PRX1_TYPE=2)
    quad.start("advisory = true", world=OPEN_FIELD, sensor=MID360)
    quad.wait_for("advising")
    time.sleep(2)
    assert quad.station.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)


def test_a_mission_is_flown_with_the_proximity_sensor_left_on(quad):
    quad.boot(PRX1_TYPE=2)
    quad.start('speed = 5.0\nwaypoints = [[27.5, 0.0, 8.0]]\nat_end = "land"', "--arm", world=wall_at(30.0))
    quad.assert_arrives((27.5, 0, 0), 120)
