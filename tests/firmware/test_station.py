"""A ground station's buttons, over a link that passes through `fly`. The messages are those that the stations send."""

import math
import socket

import ardupilot
import px4 as px4_modes
from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import OPEN_FIELD
from station import METRES_PER_DEGREE, Station, wait
from test_px4 import recommended

PORT = 5810
LINK = f'[station]\nlink = "udpout:127.0.0.1:{PORT}"'
NAN = math.nan
# Each leg of the flight below has one of these on its straight line.
BLOCKS_M = [((24, -6), (28, 6)), ((44, 16), (56, 20)), ((20, 30), (24, 44)), ((-8, 14), (6, 18))]
BLOCKS = OPEN_FIELD + "".join(
    f"[[world.box]]\nmin = [{west}, {south}, 0]\nmax = [{east}, {north}, 25]\n"
    for (west, south), (east, north) in BLOCKS_M
)


def waypoints(*places_m):
    return [(mav.MAV_CMD_NAV_WAYPOINT, (), (*at_m, 8)) for at_m in places_m]


class Buttons:
    """`first_item` is the number of the first waypoint after the take-off."""

    def __init__(self, rig, keys=""):
        self.rig = rig
        line = rig.keep(socket.socket(type=socket.SOCK_DGRAM))
        line.bind(("127.0.0.1", PORT))
        rig.start("speed = 4.0", "--arm", world=BLOCKS, autopilot=f"{LINK}\n{keys}")
        line.settimeout(60)
        line.connect(line.recvfrom(65536)[1])
        self.station = Station(line)
        assert wait(lambda: self.station.modes, 30)
        self.station.stream(MISSION_CURRENT=4, GLOBAL_POSITION_INT=4, HOME_POSITION=1)

    def place_units(self, east_m, north_m):
        home = self.station.latest["HOME_POSITION"]
        east_deg = east_m / METRES_PER_DEGREE / math.cos(math.radians(1e-7 * home.latitude))
        return home.latitude + round(1e7 * north_m / METRES_PER_DEGREE), home.longitude + round(1e7 * east_deg)

    def shows(self, mode):
        """QGroundControl gives a mode about this long to appear."""
        assert wait(lambda: self.station.mode == mode, 1.3)

    def reposition(self, *place_m):
        above_sea_m = 1e-3 * self.station.latest["GLOBAL_POSITION_INT"].alt
        self.station.results.clear()
        fields = (mav.MAV_FRAME_GLOBAL, mav.MAV_CMD_DO_REPOSITION, 0, 0, -1, 1, 0, NAN)
        self.station.send("command_int", 1, 1, *fields, *self.place_units(*place_m), above_sea_m)
        assert wait(lambda: self.station.results.get(mav.MAV_CMD_DO_REPOSITION) == mav.MAV_RESULT_ACCEPTED, 1)

    def change_speed(self, speed_mps):
        assert self.station.command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, speed_mps, -1, 0, NAN, NAN, NAN)

    def skip_to(self, item):
        self.station.send("mission_set_current", 1, 1, item)


class QGroundControlOnArduPilot(Buttons):
    first_item, mission_mode = 2, ardupilot.AUTO

    def select(self, mode):
        assert self.station.command(mav.MAV_CMD_DO_SET_MODE, 1, mode)
        self.shows(mode)

    def pause(self):
        self.select(ardupilot.BRAKE)

    def fly_to(self, *place_m):
        self.reposition(*place_m)

    def climb(self, height_m):
        self.select(ardupilot.GUIDED)
        fields = (mav.MAV_FRAME_LOCAL_OFFSET_NED, 0xFFF8, 0, 0, -height_m, *[0] * 8)
        self.station.send("set_position_target_local_ned", 0, 1, 1, *fields)

    def skip_to(self, item):
        assert self.station.command(mav.MAV_CMD_DO_SET_MISSION_CURRENT, item)

    def return_home(self):
        self.select(ardupilot.RTL)


class MissionPlanner(QGroundControlOnArduPilot):
    def select(self, mode):
        self.station.send("command_long", 1, 1, mav.MAV_CMD_DO_SET_MODE, 0, 1, mode, *[0] * 5)
        for _ in range(2):
            self.station.send("set_mode", 1, 1, mode)
        self.shows(mode)

    def change_speed(self, speed_mps):
        # It also asks for its slow streams again from time to time.
        for stream in (mav.MAV_DATA_STREAM_POSITION, mav.MAV_DATA_STREAM_EXTRA1, mav.MAV_DATA_STREAM_EXTRA3) * 2:
            self.station.send("request_data_stream", 1, 1, stream, 2, 1)
        assert self.station.command(mav.MAV_CMD_DO_CHANGE_SPEED, 0, speed_mps)

    def fly_to(self, *place_m):
        self.select(ardupilot.GUIDED)
        fields = (mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, 0xFDF8, *self.place_units(*place_m), 8, *[0] * 8)
        self.station.send("set_position_target_global_int", 0, 1, 1, *fields)

    def climb(self, height_m):
        fields = (mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, mav.MAV_CMD_NAV_WAYPOINT, 3, 1, *[0] * 6)
        self.station.send("mission_item", 1, 1, 0, *fields, self.rig.place_m[2] + height_m)

    skip_to = Buttons.skip_to


class QGroundControlOnPx4(Buttons):
    first_item, mission_mode = 1, px4_modes.MISSION

    def select(self, mode):
        self.station.send("set_mode", 1, 1, mode)
        self.shows(mode)

    def pause(self):
        assert self.station.command(mav.MAV_CMD_DO_REPOSITION, -1, 1, 0, NAN, NAN, NAN, NAN)

    def fly_to(self, *place_m):
        self.reposition(*place_m)

    def climb(self, height_m):
        above_sea_m = 1e-3 * self.station.latest["GLOBAL_POSITION_INT"].alt + height_m
        assert self.station.command(mav.MAV_CMD_DO_REPOSITION, -1, 1, 0, NAN, NAN, NAN, above_sea_m)

    def return_home(self):
        self.select(px4_modes.RETURN)


def hovers_at(rig, place_m):
    rig.events.clear()
    rig.wait_for("awaiting-orders", 90)
    assert math.dist(rig.place_m, place_m) < 2.5, rig.place_m


def press_every_button(rig, kind, real_modes):
    rig.upload(*waypoints((80, 0), (80, 36), (50, 36), (50, 90)))
    buttons = kind(rig)
    station, item = buttons.station, buttons.first_item
    rig.wait_for("flying")
    first_mode = len(rig.station.modes) - 1
    buttons.shows(buttons.mission_mode)
    assert wait(lambda: rig.speed_mps > 2.5, 20) and station.latest["MISSION_CURRENT"].seq == item
    buttons.pause()
    assert wait(lambda: rig.speed_mps < 0.3, 5) and not wait(lambda: rig.speed_mps > 0.5, 3)

    buttons.fly_to(50, 0)
    hovers_at(rig, (50, 0, 8))
    up_m = rig.place_m[2] + 4
    buttons.climb(4)
    hovers_at(rig, (50, 0, up_m))

    buttons.skip_to(item + 2)
    assert wait(lambda: station.latest["MISSION_CURRENT"].seq == item + 2, 2)
    buttons.select(buttons.mission_mode)
    assert wait(lambda: rig.place_m[1] > 22, 60)
    # ArduPilot keeps its current item, and PX4 takes the upload's first. Either way the mission ends at the same place.
    rig.upload(*waypoints((50, 30), (50, 33), (50, 36), (0, 36)), station=station)
    rig.wait_for("new-mission", 30)
    hovers_at(rig, (0, 36, 8))

    buttons.return_home()
    assert wait(lambda: rig.speed_mps > 2.5, 20)
    buttons.change_speed(1.5)
    assert wait(lambda: rig.speed_mps < 1.8, 4) and not wait(lambda: rig.speed_mps > 1.9, 3)
    buttons.change_speed(4)
    assert wait(lambda: rig.speed_mps > 2, 10) and not rig.said("input-stale")
    assert rig.status(150) == 0 and math.hypot(*rig.place_m[:2]) < 2.5
    assert rig.judged()["min_clearance_m"] > 0.3
    assert rig.station.modes[first_mode:][:2] == real_modes
    assert any("Returning home" in text for text in station.texts)


def test_qgroundcontrols_buttons_on_ardupilot(quad):
    quad.boot()
    press_every_button(quad, QGroundControlOnArduPilot, [ardupilot.GUIDED, ardupilot.LAND])


def test_mission_planners_buttons_on_ardupilot(quad):
    quad.boot()
    press_every_button(quad, MissionPlanner, [ardupilot.GUIDED, ardupilot.LAND])


def test_qgroundcontrols_buttons_on_px4(px4):
    px4.boot(**recommended())
    press_every_button(px4, QGroundControlOnPx4, [px4_modes.OFFBOARD, px4_modes.LAND])


def land_near_here(rig, kind, land_mode):
    rig.upload(*waypoints((80, 0)))
    buttons = kind(rig, "land_radius = 30")
    rig.wait_for("flying")
    buttons.fly_to(20, 0)
    hovers_at(rig, (20, 0, 8))
    buttons.select(land_mode)
    rig.wait_for("site-chosen", 200)
    assert rig.status(300) == 0 and math.dist(rig.place_m[:2], (20, 0)) < 31
    rig.judged()


def test_land_near_here_on_ardupilot(quad):
    quad.boot()
    land_near_here(quad, QGroundControlOnArduPilot, ardupilot.LAND)


def test_land_near_here_on_px4(px4):
    px4.boot(**recommended())
    px4.follow_true_height()
    land_near_here(px4, QGroundControlOnPx4, px4_modes.LAND)
