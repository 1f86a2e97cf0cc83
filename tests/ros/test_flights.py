"""Flights on ROS 2 alone. Those named long_test_* run only with --long."""

import subprocess
import sys
import time
from pathlib import Path as FilePath

import numpy as np
import pytest
from drivers import LivoxCustom, Mid360, Ouster, RealSense
from flight import RADIUS_M, Multirotor, wait
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from scene import Scene
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import String
from visualization_msgs.msg import Marker

EXAMPLES = FilePath(__file__).resolve().parents[2] / "examples"
# The straight way is through the pillar.
YARD = [((6, -1.5, 0), (7.5, 1.5, 12)), ((19, -30, 0), (20, 30, 12))]
MID360 = 'model = "mid360"\ntopic = "/livox/lidar"\nmount_m = [0.1, 0, 0.1]\nmount_deg = [0, -20, 0]'
TILTED = {"mount_m": (0.1, 0, 0.1), "nose_down_deg": 20}
SENSORS = {
    "livox-custom": (LivoxCustom, TILTED, MID360),
    "livox-cloud": (Mid360, TILTED, MID360),
    "ouster": (Ouster, {}, f'model = "{EXAMPLES}/ouster-os1-128.toml"\ntopic = "/ouster/points"'),
    "realsense": (RealSense, {}, f'model = "{EXAMPLES}/realsense-d435.toml"\ntopic = "{RealSense.topic}"'),
}


def start(ros, fly, name, **options):
    scene, (kind, mount, table) = Scene(YARD), SENSORS[name]
    return scene, Multirotor(ros, scene), kind(ros, scene, **mount, **options), fly(table)


def arrive(hedgehop, scene, goal_m):
    hedgehop.wait_for("waypoint-reached", seconds=120)
    assert np.linalg.norm(scene.place_m - goal_m) < 1.2 and scene.least_distance_m() > RADIUS_M


def lost_share(summary):
    counts = summary["sensors"][0]
    print(counts, summary["input"], summary["worst_control_gap_s"])
    return counts["messages_lost"] / (counts["messages_lost"] + counts["packets_read"])


def test_a_goal_is_flown_round_a_pillar_and_rviz_is_shown_the_way(ros, fly):
    shown = {Path: "path", PointCloud2: "map", String: "state", Marker: "marker", PoseStamped: "pose"}
    paths, maps, states, markers, poses = (ros.listen(kind, f"/hedgehop/{name}") for kind, name in shown.items())
    scene, vehicle, _, hedgehop = start(ros, fly, "livox-cloud")
    hedgehop.wait_for("ready")
    assert wait(lambda: ros.goals.get_subscription_count() and states, 30)
    ros.send_goal("map", 13, 0)
    hedgehop.wait_for("order-refused", "Fixed Frame")
    assert not vehicle.commands
    ros.send_goal("hedgehop", 13, 0)
    arrive(hedgehop, scene, (13, 0, 2))
    assert wait(lambda: states[-1].data == "hovering" and markers[-1].text.startswith("hovering"), 20)
    assert {"standby", "flying"} < {state.data for state in states}
    assert abs(poses[-1].pose.position.x - scene.place_m[0]) < 0.3

    paths_m = [[(it.pose.position.x, it.pose.position.y, it.pose.position.z) for it in path.poses] for path in paths]
    around = [path_m for path_m in paths_m if path_m and path_m[0][0] < 5 and abs(path_m[-1][0] - 13) < 1]
    assert scene.distances_m(around[-1]).min() > RADIUS_M and paths_m[-1] == []
    voxels_m = np.frombuffer(maps[-1].data, np.float32).reshape(maps[-1].width, 3)
    assert (
        np.percentile(scene.distances_m(voxels_m), 99) < 0.6 and (scene.distances_m(voxels_m, False) < 0.5).sum() > 100
    )
    assert lost_share(hedgehop.stop()) < 0.2


def test_it_stops_when_the_clouds_stop_or_the_odometry_jumps(ros, fly):
    scene, vehicle, lidar, hedgehop = start(ros, fly, "livox-custom")
    hedgehop.wait_for("ready")
    assert wait(ros.goals.get_subscription_count, 30)
    ros.send_goal("odom", 13, -12, 2)
    assert wait(lambda: vehicle.speed_mps > 1, 60)
    lidar.is_on = False
    hedgehop.wait_for("caution", "no messages")
    assert wait(lambda: vehicle.speed_mps < 0.1, 5)
    lidar.is_on = True
    assert wait(lambda: vehicle.speed_mps > 1, 60)
    vehicle.jump_m = np.array([0, 3, 0])
    hedgehop.wait_for("odometry-lost")
    assert wait(lambda: vehicle.speed_mps < 0.1, 5) and not wait(lambda: vehicle.speed_mps > 0.2, 1)
    assert scene.least_distance_m() > RADIUS_M


@pytest.mark.parametrize("is_reliable", [True, False], ids=["reliable", "best-effort"])
@pytest.mark.parametrize("name", SENSORS)
def long_test_each_driver_is_flown_there_and_back_for_a_minute(ros, fly, name, is_reliable):
    scene, _, sensor, hedgehop = start(ros, fly, name, is_reliable=is_reliable)
    paths = ros.listen(Path, "/hedgehop/path")
    hedgehop.wait_for("ready")
    assert wait(ros.goals.get_subscription_count, 30)
    started_s, sent, legs = time.monotonic(), sensor.sent, 0
    while time.monotonic() - started_s < 60:
        goal_m, legs = (0 if legs % 2 else 13, 0, 2), legs + 1
        ros.send_goal("odom", *goal_m)
        arrive(hedgehop, scene, goal_m)
    rate_hz = (sensor.sent - sent) / (time.monotonic() - started_s)
    memory = FilePath(f"/proc/{hedgehop.process.pid}/status").read_text().split("VmHWM:")[1].split("\n")[0].strip()
    share = lost_share(hedgehop.stop())
    print(f"RESULT {name}: {legs} legs, {scene.least_distance_m() - RADIUS_M:.2f} m clear, {rate_hz:.1f} Hz, {memory}")
    print(f"RESULT {100 * share:.1f}% of {sensor.sent} lost")
    assert share < 0.05 and rate_hz > 9.5 and any(path.poses for path in paths)


def long_test_a_sensor_on_its_own_clock_is_flown(ros, fly):
    scene, _, lidar, hedgehop = start(ros, fly, "livox-cloud")
    lidar.clock_error_s = 500 - time.time()
    hedgehop.wait_for("ready")
    assert wait(ros.goals.get_subscription_count, 30)
    ros.send_goal("odom", 13, 0)
    arrive(hedgehop, scene, (13, 0, 2))


def long_test_a_subscriber_that_hangs_does_not_hold_up_the_commands(ros, fly):
    listen = "ros.listen(flight.TwistStamped, '/hedgehop/cmd_vel')"
    script = (
        f"import drivers, flight; ros = drivers.Ros({ros.domain_id}); it = {listen}; assert flight.wait(lambda: it, 60)"
    )
    script += "; import os, signal; os.kill(os.getpid(), signal.SIGSTOP)"
    hanging = subprocess.Popen([sys.executable, "-B", "-c", script], cwd=FilePath(__file__).parent)
    try:
        scene, vehicle, _, hedgehop = start(ros, fly, "livox-cloud")
        hedgehop.wait_for("ready")
        assert wait(ros.goals.get_subscription_count, 30)
        ros.send_goal("odom", 13, 0)
        arrive(hedgehop, scene, (13, 0, 2))
        time.sleep(20)
        assert "T (stopped)" in FilePath(f"/proc/{hanging.pid}/status").read_text()
        stamps_s = [it.header.stamp.sec + 1e-9 * it.header.stamp.nanosec for it in vehicle.commands]
        assert np.diff([*stamps_s, time.time()]).max() < 0.3
    finally:
        hanging.kill()
        hanging.wait()


def long_test_each_wrong_topic_is_named(ros, fly):
    scene = Scene(YARD)
    Multirotor(ros, scene)
    for topic, words in [("/nothing", "no publisher on /nothing"), ("/odom", "which is a nav_msgs/msg/Odometry")]:
        hedgehop = fly(f'model = "mid360"\ntopic = "{topic}"')
        hedgehop.wait_for("waiting", words)
        hedgehop.stop()
    lidar, hedgehop = Mid360(ros, scene, **TILTED), fly(MID360)
    hedgehop.wait_for("ready")
    lidar.frame = "camera_init"
    hedgehop.wait_for("waiting", "fixed frame")
    lidar.frame, lidar.clock_error_s = "livox_frame", -2
    hedgehop.wait_for("waiting", "s after its time stamp")
    lidar.clock_error_s = 0
    hedgehop.wait_for("ready")
    Mid360(ros, scene)
    hedgehop.wait_for("waiting", "more than one publisher")
