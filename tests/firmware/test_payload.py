"""A survey takes as many photographs under `fly` as under the autopilot's own mission mode."""

import subprocess

from ardupilot import AUTO, LOITER
from px4 import MISSION
from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import OPEN_FIELD
from station import wait
from test_px4 import recommended

SPACING_M = 6


def lane(north_m, from_m, to_m):
    """As QGroundControl writes a survey's lane: a turnaround at each end, and the camera on only between them."""
    beyond_m = 8 if to_m > from_m else -8
    places_m = [(east_m, north_m, 8) for east_m in (from_m - beyond_m, from_m, to_m, to_m + beyond_m)]
    before, entry, leave, after = ((mav.MAV_CMD_NAV_WAYPOINT, (), at_m) for at_m in places_m)
    on, off = ((mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST, (spacing_m, 0, 1), None) for spacing_m in (SPACING_M, 0))
    return [before, entry, on, leave, off, after]


SURVEY = [*lane(0, 20, 59), *lane(15, 59, 20), (mav.MAV_CMD_NAV_RETURN_TO_LAUNCH, (), None)]


def photographs_of(rig, fly, message):
    """Flies until the vehicle has disarmed. Returns where each photograph was taken."""
    places_m = []
    rig.station.listeners.append(lambda it: it.get_type() == message and places_m.append(rig.place_m[:2]))
    fly()
    assert wait(lambda: rig.station.is_armed, 90) and wait(lambda: not rig.station.is_armed, 300)
    rig.station.listeners.pop()
    print(len(places_m), [f"{east_m:.0f} {north_m:.0f}" for east_m, north_m in places_m])
    return places_m


def compare(rig, fly_by_itself, message, *items):
    rig.upload(*items, *SURVEY)
    own = photographs_of(rig, fly_by_itself, message)
    rig.upload(*items, *SURVEY)
    guarded = photographs_of(rig, lambda: rig.start("speed = 4.0", "--arm", world=OPEN_FIELD), message)
    assert rig.status() == 0 and not rig.said("payload-failed")
    assert len(guarded) == len(own) >= 14
    assert all(16 < east_m < 63 for east_m, _ in guarded)


def test_a_survey_on_ardupilot(quad):
    def fly_by_itself():
        quad.set_mode(AUTO)
        quad.station.arm()
        assert wait(lambda: quad.place_m[2] > 2, 30)

    quad.boot(AUTO_OPTIONS=3, CAM1_TYPE=1, MNT1_TYPE=1, WPNAV_SPEED=400, RTL_ALT=800)
    quad.set_mode(LOITER)
    aims = [
        (mav.MAV_CMD_DO_SET_ROI, (), (30, 30, 0)),
        (mav.MAV_CMD_DO_SET_ROI_NONE, (), None),
        (mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, (-80, 0), None),
        (mav.MAV_CMD_DO_SET_SERVO, (9, 1700), None),
    ]
    compare(quad, fly_by_itself, "CAMERA_FEEDBACK", *aims)


def test_a_survey_on_px4(px4):
    def fly_by_itself():
        px4.set_mode(MISSION)
        px4.station.arm()

    # These make it trigger a MAVLink camera by distance, in missions. Its driver starts only once they are set.
    px4.boot(**recommended(), TRIG_MODE=4, TRIG_INTERFACE=3, MPC_XY_CRUISE=4.0, RTL_RETURN_ALT=8.0)
    subprocess.run([px4.build / "bin/px4-camera_trigger", "start"], check=True, timeout=10)
    px4.station.stream(CAMERA_TRIGGER=50)
    compare(px4, fly_by_itself, "CAMERA_TRIGGER")
