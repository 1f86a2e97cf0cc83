"""What a flight against either firmware needs: the processes, a link that can be cut, and the judge."""

import contextlib
import json
import math
import os
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

from station import in_background, wait

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
OPEN_FIELD = "start = [0.0, 0.0, 8.0]\nwaypoints = [[100.0, 0.0, 8.0]]\n[world]\nground = 0.0\n"
SPINNING = 'model = "spinning"'
SWITCH_CHANNEL = 7
LOW_US, MIDDLE_US, HIGH_US = 1000, 1500, 2000


def wall_at(east_m):
    return f"{OPEN_FIELD}[[world.box]]\nmin = [{east_m}, -60.0, 0.0]\nmax = [{east_m + 5}, 60.0, 40.0]\n"


def parameters_in(name):
    """The name and value on each line of a parameter file in `examples`, with QGroundControl's type if it has one."""
    rows = [re.split(r"[,\t]", line) for line in (EXAMPLES / name).read_text().splitlines() if line[:1] not in "#"]
    return [row[2:] if len(row) == 5 else row for row in rows]


class Rig:
    """A subclass starts the firmware, and gives `link`, `truth_link`, `station`, `place_m` and `speed_mps`."""

    def __init__(self, folder):
        self.folder, self.hedgehop = folder, os.environ["HEDGEHOP"]
        self.children, self.sockets, self.events = [], [], []
        self.passes_up = self.passes_down = True
        self.started_s = time.monotonic()
        self.fly_process = self.stand_in = None
        self.judge_flags = []
        self.place_m, self.speed_mps = (0.0, 0.0, 0.0), 0.0

    def spawn(self, name, command, **options):
        with open(self.folder / f"{name}.txt", "w") as log:
            options = {"stdout": log, "stderr": log, "stdin": subprocess.DEVNULL, **options}
            self.children.append(subprocess.Popen(list(map(str, command)), cwd=self.folder, **options))
        return self.children[-1]

    def keep(self, line):
        if line.type == socket.SOCK_STREAM:
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.sockets.append(line)
        return line

    def start(self, top, *flags, world="village", autopilot="", sensor=SPINNING):
        """Starts the stand-in as the lidar and the judge, and then `fly`."""
        config = f'vehicle = "ardupilot-quad"\n{top}\n[autopilot]\nlink = "{self.link}"\n{autopilot}\n'
        (self.folder / "sitl.toml").write_text(f"{config}[[sensor]]\n{sensor}\n")
        if "\n" in world:
            (self.folder / "world.toml").write_text(world)
            world = "world.toml"
        options = ["sitl.toml", world, "--follow", self.truth_link, "--out", "judged", *self.judge_flags]
        self.stand_in = self.spawn("stand-in", [self.hedgehop, "stand-in", *options])
        self.fly(*flags)

    def fly(self, *flags):
        command = [self.hedgehop, "fly", "sitl.toml", "--backend", "cpu", "--out", "flown", *flags]
        self.events = events = []
        self.fly_process = process = self.spawn("fly", command, stderr=subprocess.PIPE, text=True)

        def read():
            for line in process.stderr:
                place = " ".join(f"{it:.1f}" for it in self.place_m)
                print(f"{line.rstrip()}  [{place}] {self.speed_mps:.1f} m/s", flush=True)
                if found := re.match(r"\s*[\d.]+ s . ([a-z-]+): (.*)", line):
                    events.append(found.groups())

        in_background(read)

    def said(self, name, words=""):
        return any(event == name and words in text for event, text in self.events)

    def wait_for(self, name, seconds=120, words=""):
        wait(lambda: self.said(name, words) or self.fly_process.poll() is not None, seconds)
        assert wait(lambda: self.said(name, words), 0.5), f"it did not say {name}"

    def cruise(self, speed_mps):
        self.wait_for("flying")
        assert wait(lambda: self.speed_mps > speed_mps, 60)

    def status(self, seconds=400):
        """Waits for `fly` to end. The stand-in ends first if there is a collision."""
        wait(lambda: self.fly_process.poll() is not None or self.stand_in.poll() == 1, seconds)
        time.sleep(0.3)
        return self.fly_process.poll()

    def assert_arrives(self, place_m=None, seconds=400):
        assert self.status(seconds) == 0
        assert place_m is None or math.dist(self.place_m, place_m) < 3
        assert self.judged()["min_clearance_m"] > 0

    def judged(self):
        """Ends the stand-in, checks that nothing was hit, and returns its summary."""
        self.stand_in.send_signal(signal.SIGINT)
        self.stand_in.wait(10)
        summary = json.loads((self.folder / "judged/summary.json").read_text())
        print(summary)
        assert summary["collisions"] == 0 and summary["landing_fault"] is None
        return summary

    def move_switch(self, pulse_us):
        self.station.channels_us[SWITCH_CHANNEL] = pulse_us
        time.sleep(1)

    def close(self):
        for child in reversed(self.children):
            child.kill()
            child.wait()
        for line in self.sockets:
            # A thread that waits on a socket keeps its port until it is woken.
            with contextlib.suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)
            line.close()
        time.sleep(0.5)
