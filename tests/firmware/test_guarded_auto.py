"""With `auto_hands_over`, selecting AUTO or Mission flies the mission round obstacles, however often it is selected."""

import json
import subprocess

from ardupilot import AUTO, LOITER
from px4 import HOLD, MISSION
from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import MIDDLE_US
from station import wait
from test_px4 import recommended
from test_station import BLOCKS, waypoints


def fly_by_selecting(rig, mission_mode, pilots_mode):
    rig.upload(*waypoints((50, 0), (50, 36)), (mav.MAV_CMD_NAV_LAND, (), (50, 36, 0)))
    rig.start("speed = 4.0", world=BLOCKS, autopilot="auto_hands_over = true")
    rig.wait_for("ready")
    rig.set_mode(mission_mode)
    rig.station.arm()
    rig.station.channels_us[3] = MIDDLE_US
    assert wait(lambda: rig.place_m[0] > 5, 90) and rig.said("flying")

    rig.events.clear()
    rig.set_mode(mission_mode)
    rig.wait_for("waypoint-reached", 90)
    assert not rig.said("taken-over")

    rig.set_mode(pilots_mode)
    rig.wait_for("ready", 20)
    assert wait(lambda: rig.speed_mps < 0.5, 10) and rig.station.mode == pilots_mode
    rig.set_mode(mission_mode)
    rig.assert_arrives((50, 36, 0), 150)

    # Each hand-over from standby has its own engine, and the log holds both.
    log = next((rig.folder / "flown").glob("*.mcap"))
    replayed = json.loads(subprocess.check_output([rig.hedgehop, "replay", log, "--json"], cwd=rig.folder))
    assert replayed["commands"] > 1000 and replayed["commands_differing"] == 0 and not replayed["truncated"]


def test_auto_on_ardupilot(quad):
    quad.boot(AUTO_OPTIONS=1)
    fly_by_selecting(quad, AUTO, LOITER)


def test_mission_on_px4(px4):
    px4.boot(**recommended())
    fly_by_selecting(px4, MISSION, HOLD)
