"""Heights above terrain: from ArduPilot's own database, to which the station gives a slope, or from the map."""

import math

import pytest
from ardupilot import HOME, METRES_PER_DEGREE_EAST
from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import OPEN_FIELD
from station import METRES_PER_DEGREE, wait
from test_px4 import recommended

SLOPE = 0.2
# The data's datum is not the GPS's.
DATUM_ERROR_M = 20
ABOVE_TERRAIN = (mav.MAV_CMD_NAV_WAYPOINT, (), (60, 0, 8, mav.MAV_FRAME_GLOBAL_TERRAIN_ALT))


def serve_terrain(station, request):
    """Each bit of the mask asks for 4 by 4 heights. There are 8 such squares to a row, from west to east."""
    if request.get_type() != "TERRAIN_REQUEST":
        return
    west_m = (1e-7 * request.lon - HOME[1]) * METRES_PER_DEGREE_EAST
    for bit in range(56):
        if request.mask >> bit & 1:
            easts_m = [west_m + (4 * (bit % 8) + column) * request.grid_spacing for column in range(4)]
            heights_m = [round(HOME[2] + DATUM_ERROR_M + SLOPE * east_m) for east_m in easts_m] * 4
            station.send("terrain_data", request.lat, request.lon, request.grid_spacing, bit, heights_m)


def test_a_waypoint_above_terrain_rises_with_the_autopilots_data(quad):
    quad.boot(SIM_TERRAIN=0)
    quad.station.listeners.append(lambda message: serve_terrain(quad.station, message))
    quad.station.stream(TERRAIN_REQUEST=10)
    quad.upload(ABOVE_TERRAIN)
    quad.start("speed = 4.0", "--arm", world=OPEN_FIELD)
    quad.assert_arrives((60, 0, 8 + SLOPE * 60), 150)


@pytest.mark.parametrize("firmware", ["quad", "px4"])
def test_without_terrain_data_it_rises_with_the_ground_that_it_maps(firmware, request):
    rig = request.getfixturevalue(firmware)
    rig.boot(**({"TERRAIN_ENABLE": 0} if firmware == "quad" else recommended()))
    # PX4 stores no such item, and ArduPilot does not arm with one and no data. So it is in a file.
    rig.station.stream(HOME_POSITION=2)
    assert wait(lambda: "HOME_POSITION" in rig.station.latest, 10)
    home = rig.station.latest["HOME_POSITION"]
    latitude, longitude = 1e-7 * home.latitude, 1e-7 * home.longitude
    east_deg = 60 / METRES_PER_DEGREE / math.cos(math.radians(latitude))
    rows = [
        f"0 16 0 0 0 0 {latitude} {longitude} 0",
        "3 22 0 0 0 0 0 0 8",
        f"10 16 0 0 0 0 {latitude} {longitude + east_deg} 8",
    ]
    text = "".join(f"{number} 0 {row} 1\n" for number, row in enumerate(rows))
    (rig.folder / "hill.waypoints").write_text(f"QGC WPL 110\n{text}")
    hill = "[[world.ball]]\ncentre = [70.0, 0.0, -194.0]\nradius = 204.0\n"
    rig.start('speed = 4.0\nmission = "hill.waypoints"', "--arm", world=OPEN_FIELD + hill)
    rig.assert_arrives((60, 0, 8 + 9.75), 200)
    print(f"RESULT {firmware}: {rig.place_m[2] - 9.75:.1f} m above the hill")
    assert rig.said("caution", "mapped ground")


def test_a_height_from_which_no_ground_is_mapped_is_refused(quad):
    quad.boot(TERRAIN_ENABLE=0)
    quad.upload((mav.MAV_CMD_NAV_WAYPOINT, (), (60, 0, 80, mav.MAV_FRAME_GLOBAL_TERRAIN_ALT)))
    quad.start("speed = 4.0", "--arm", world=OPEN_FIELD)
    assert quad.status(60) == 2 and quad.said("bad-mission", "terrain") and not quad.station.is_armed
