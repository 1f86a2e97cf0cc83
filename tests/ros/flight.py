"""`hedgehop fly` with no MAVLink link, and a multirotor that follows its velocity commands."""

import json
import math
import os
import re
import signal
import subprocess
import threading
import time

import numpy as np
from drivers import odometry
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from scene import rotation

RADIUS_M = 0.5


def wait(is_so, seconds):
    end_s = time.monotonic() + seconds
    while not is_so() and time.monotonic() < end_s:
        time.sleep(0.02)
    return is_so()


class Multirotor:
    """It hovers 2 m up. It follows a command with a lag, leans as it accelerates, and stops if the commands do."""

    def __init__(self, ros, scene):
        self.scene, self.commands = scene, ros.listen(TwistStamped, "/hedgehop/cmd_vel")
        self.place_m, self.velocity_mps, self.acceleration_mps2 = np.array([0.0, 0.0, 2.0]), np.zeros(3), np.zeros(3)
        self.yaw, self.time_s, self.jump_m = 0.0, time.time(), np.zeros(3)
        self.publisher = ros.node.create_publisher(Odometry, "/odom", 10)
        ros.every(0.02, self.step)

    def step(self):
        now_s, wanted_mps, yaw_rate = time.time(), np.zeros(3), 0.0
        step_s, self.time_s = min(now_s - self.time_s, 0.05), now_s
        last = self.commands[-1] if self.commands else None
        if last and now_s - last.header.stamp.sec - 1e-9 * last.header.stamp.nanosec < 0.5:
            wanted_mps, yaw_rate = np.array([getattr(last.twist.linear, it) for it in "xyz"]), last.twist.angular.z
        wanted_mps2 = np.clip(3.5 * (wanted_mps - self.velocity_mps), -6, 6)
        self.acceleration_mps2 += (wanted_mps2 - self.acceleration_mps2) * step_s / 0.08
        self.velocity_mps += self.acceleration_mps2 * step_s
        self.place_m, self.yaw = self.place_m + self.velocity_mps * step_s, self.yaw + yaw_rate * step_s
        forward_mps2, left_mps2, _ = rotation(0, 0, -self.yaw) @ self.acceleration_mps2
        attitude = rotation(math.atan2(-left_mps2, 9.8), math.atan2(forward_mps2, 9.8), self.yaw)
        self.scene.add_pose(self.place_m, attitude, now_s)
        self.publisher.publish(odometry(now_s, "odom", "base_link", self.place_m + self.jump_m, attitude))

    @property
    def speed_mps(self):
        return np.linalg.norm(self.velocity_mps)


class Fly:
    def __init__(self, folder, domain_id, sensor, ros="", top="speed = 2.0"):
        topics = 'odometry_topic = "/odom"\nodometry_of = "vehicle"\ngoal_topic = "/goal_pose"'
        config = f'vehicle = "quad"\narrival_radius = 0.7\n{top}\n[map]\ncell_size_m = 0.5\nsize_m = [64, 64, 16]\n'
        (folder / "ros.toml").write_text(f"{config}[ros]\n{topics}\n{ros}\n[[sensor]]\n{sensor}\n")
        command = [os.environ["HEDGEHOP"], "fly", "ros.toml", "--backend", "cpu", "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen(
            command, cwd=folder, env={**os.environ, "ROS_DOMAIN_ID": str(domain_id)}, **pipes
        )
        self.events = []
        threading.Thread(target=self.read, daemon=True).start()

    def read(self):
        for line in self.process.stderr:
            print(line.rstrip(), flush=True)
            if found := re.match(r"\s*[\d.]+ s . ([a-z-]+): (.*)", line):
                self.events.append(found.groups())

    def said(self, name, words=""):
        return any(event == name and words in text for event, text in self.events)

    def wait_for(self, name, words="", seconds=60):
        """Forgets what it has said up to then."""
        wait(lambda: self.said(name, words) or self.process.poll() is not None, seconds)
        assert self.said(name, words), f"it did not say {name}: {words}"
        del self.events[: 1 + [event == name and words in text for event, text in self.events].index(True)]

    def stop(self, status=0):
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(30) == status
        return json.loads(self.process.stdout.read())
