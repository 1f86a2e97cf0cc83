"""Flight with no GPS, no compass and no origin, on a Mid-360 and odometry as FAST-LIO gives it.

The config and the parameters are those in `examples`. The lidar, the odometry and the judge get the true pose.
"""

import math
import shutil
import signal
import time

import numpy as np
import pytest
from ardupilot import GUIDED, LAND, LOITER, ArduPilot, true_place_m
from drivers import FastLio, LivoxCustom, Ros
from px4 import LAND as PX4_LAND
from pymavlink.quaternion import QuaternionBase
from rig import EXAMPLES, SWITCH_CHANNEL, parameters_in
from scene import Scene, rotation, wall_with_door
from station import METRES_PER_DEGREE, wait

DOOR_M, RADIUS_M = 1.8, 0.3
# The vehicle's centre is this high as it stands.
STANDING_M = 0.2
GOAL_M = np.array([11.0, -1.0, 1.7])


@pytest.fixture
def ros():
    node = Ros()
    yield node
    node.close()


def boot_ardupilot(quad, scene):
    parameters = {name: float(value) for name, value in parameters_in("ardupilot-no-gps.param")}
    quad.boot(channels_us={3: 1000, SWITCH_CHANNEL: 1000}, has_gps=False, SIM_GPS_DISABLE=1, **parameters)

    def follow(true):
        if true.get_type() == "SIM_STATE":
            quad.place_m, quad.speed_mps = np.add(true_place_m(true), (0, 0, STANDING_M)), math.hypot(true.ve, true.vn)
            scene.add_pose(quad.place_m, rotation(true.roll, -true.pitch, math.pi / 2 - true.yaw))

    quad.station.listeners.append(follow)


def boot_px4(px4, scene):
    parameters = {name: int(value) for name, value, _ in parameters_in("px4-no-gps.params")}
    # SIH is too noisy to count as at rest, and with its gravity fusion on PX4 would then never find its tilt.
    px4.boot(has_gps=False, SENS_EN_GPSSIM=0, EKF2_IMU_CTRL=3, COM_OF_LOSS_T=0.5, COM_OBL_RC_ACT=5, **parameters)
    px4.station.stream(HIL_STATE_QUATERNION=50, EXTENDED_SYS_STATE=5)
    assert wait(lambda: "HIL_STATE_QUATERNION" in px4.station.latest, 10)
    first = px4.station.latest["HIL_STATE_QUATERNION"]

    def follow(true):
        if true.get_type() == "HIL_STATE_QUATERNION":
            north_m = 1e-7 * (true.lat - first.lat) * METRES_PER_DEGREE
            east_m = 1e-7 * (true.lon - first.lon) * METRES_PER_DEGREE * math.cos(math.radians(1e-7 * first.lat))
            roll, pitch, yaw = QuaternionBase(true.attitude_quaternion).euler
            px4.place_m = np.array([east_m, north_m, 1e-3 * (true.alt - first.alt) + STANDING_M])
            px4.speed_mps = 0.01 * math.hypot(true.vx, true.vy)
            scene.add_pose(px4.place_m, rotation(roll, -pitch, math.pi / 2 - yaw))

    px4.station.listeners.append(follow)


def hover(rig, ros):
    scene = Scene(wall_with_door(6.0, 2.5, DOOR_M))
    (boot_ardupilot if isinstance(rig, ArduPilot) else boot_px4)(rig, scene)
    lio = FastLio(ros, LivoxCustom(ros, scene, mount_m=(0.1, 0, 0.1), nose_down_deg=20))
    shutil.copy(EXAMPLES / "indoor-quad.toml", rig.folder)
    config = (EXAMPLES / "fast-lio.toml").read_text()
    (rig.folder / "sitl.toml").write_text(config.replace("serial:/dev/ttyAMA0:921600", rig.link))
    rig.fly("--arm")
    rig.wait_for("awaiting-orders", 150)
    assert any(rig.said("odometry-in-use", f"levelled by {tilt_deg} degrees") for tilt_deg in range(17, 24))
    assert rig.said("origin-set", "nominal")
    assert getattr(rig.station.latest.get("GPS_RAW_INT"), "fix_type", 0) <= 1
    return scene, lio


def send_through_the_door(ros, lio):
    start_m, start_attitude = lio.start
    ros.send_goal("camera_init", *start_attitude.T @ (GOAL_M - start_m))


@pytest.mark.parametrize("firmware", ["quad", "px4"])
def test_it_flies_through_a_doorway_and_back_with_no_gps(firmware, ros, request):
    rig = request.getfixturevalue(firmware)
    scene, lio = hover(rig, ros)
    started_s = time.monotonic()
    send_through_the_door(ros, lio)
    rig.wait_for("awaiting-orders", 120, "Arrived")
    miss_m, there_s = np.linalg.norm(rig.place_m - GOAL_M), time.monotonic() - started_s
    rig.events.clear()
    ros.send_goal("hedgehop", 0, 0)
    rig.wait_for("awaiting-orders", 120, "Arrived")
    clear_m = scene.least_distance_m() - RADIUS_M
    print(f"RESULT {firmware}: there in {there_s:.0f} s, {miss_m:.2f} m from the goal, {clear_m:.2f} m clear")
    assert miss_m < 0.8 and np.linalg.norm(rig.place_m[:2]) < 0.8 and clear_m > 0
    rig.set_mode(LAND if firmware == "quad" else PX4_LAND)
    assert wait(lambda: rig.fly_process.poll() is not None, 60) and wait(lambda: not rig.station.is_armed, 2)
    assert not rig.said("odometry-lost")


def test_it_brakes_while_the_odometry_is_lost_and_outlives_a_restart_of_it(quad, ros):
    scene, lio = hover(quad, ros)
    send_through_the_door(ros, lio)
    assert wait(lambda: quad.speed_mps > 0.8, 30)
    lio.is_on = False
    quad.wait_for("odometry-lost", 2)
    assert wait(lambda: quad.speed_mps < 0.3, 3)
    lio.start, lio.is_on = None, True
    quad.wait_for("awaiting-orders", 120, "Arrived")
    miss_m = np.linalg.norm(quad.place_m - GOAL_M)
    print(f"RESULT {miss_m:.2f} m from the goal, {scene.least_distance_m() - RADIUS_M:.2f} m clear")
    assert miss_m < 1.5 and scene.least_distance_m() > RADIUS_M and quad.station.mode == GUIDED


def test_the_pilot_keeps_the_odometry_after_a_take_over_and_after_ctrl_c(quad, ros):
    hover(quad, ros)
    quad.station.channels_us[3] = 1500
    time.sleep(0.5)
    quad.set_mode(LOITER)
    quad.wait_for("taken-over")
    quad.fly_process.send_signal(signal.SIGINT)
    quad.wait_for("relaying", 10, "the odometry")
    held_m = np.array(quad.place_m)
    time.sleep(20)
    assert quad.station.mode == LOITER and np.linalg.norm(quad.place_m - held_m) < 0.5
    quad.set_mode(LAND)
    quad.station.channels_us[3] = 1000
    assert wait(lambda: quad.fly_process.poll() is not None, 60)
