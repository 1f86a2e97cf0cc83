"""PX4 in its SIH simulator. The lidar and the judge follow its estimate, unless a test asks otherwise."""

import contextlib
import copy
import math
import os
import select
import socket
import time

from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import Rig
from station import Station, in_background, wait

POSITION, MISSION, HOLD, OFFBOARD = 3 << 16, 4 << 16 | 4 << 24, 4 << 16 | 3 << 24, 6 << 16
RETURN, LAND = 4 << 16 | 5 << 24, 4 << 16 | 6 << 24


class Px4(Rig):
    link, truth_link = "udpin:127.0.0.1:14541", "udpin:127.0.0.1:14551"

    def __init__(self, folder, build):
        super().__init__(folder)
        self.build = build
        self.floor_mm = None

    def bound(self, port):
        line = self.keep(socket.socket(type=socket.SOCK_DGRAM))
        line.bind(("127.0.0.1", port))
        return line

    def launch(self, line):
        model = {**os.environ, "PX4_SIM_MODEL": "sihsim_quadx", "PX4_SIMULATOR": "sihsim"}
        self.spawn("px4", [self.build / "bin/px4", "-d", self.build / "etc", "-w", self.folder / "root"], env=model)
        line.settimeout(60)
        line.connect(line.recvfrom(65536)[1])

    def boot(self, has_gps=True, **parameters):
        """A parameter that is given as an int is one of PX4's integers."""
        far, near = self.bound(14540), self.bound(0)
        in_background(lambda: self.relay(far, near))
        line, self.follower = self.bound(14550), self.bound(0)
        (self.folder / "root").mkdir()
        self.launch(line)
        self.station = Station(line)
        self.station.listeners.append(self.hear)
        assert wait(lambda: self.station.modes, 30)
        for name, value in parameters.items():
            self.station.set(name, value, is_bytewise=isinstance(value, int))
        if not has_gps:
            return self.restart(line)
        self.station.stream(ATTITUDE=50, LOCAL_POSITION_NED=50, EXTENDED_SYS_STATE=5, HOME_POSITION=1)
        # Before it has a fix, the estimate can drift far on the ground.
        assert wait(lambda: "HOME_POSITION" in self.station.latest, 90)
        time.sleep(2)

    def restart(self, line):
        """It saves its parameters by itself, and reads those of its sensors only when it starts."""
        time.sleep(3)
        line.shutdown(socket.SHUT_WR)
        self.children[-1].kill()
        self.children[-1].wait()
        with contextlib.suppress(OSError):
            line.shutdown(socket.SHUT_RD)
        line.close()
        time.sleep(1)
        line = self.bound(14550)
        self.launch(line)
        self.station = Station(line)
        assert wait(lambda: self.station.modes, 30)

    def relay(self, far, near):
        while True:
            for side in select.select([far, near], [], [], 0.2)[0]:
                data = side.recv(65536)
                if side is far and self.passes_down:
                    near.sendto(data, ("127.0.0.1", 14541))
                elif side is near and self.passes_up:
                    far.sendto(data, ("127.0.0.1", 14580))

    def follow_true_height(self):
        """The estimate can be a metre too low, and would then carry the judge's vehicle through the ground."""
        self.station.stream(HIL_STATE_QUATERNION=50)
        assert wait(lambda: "HIL_STATE_QUATERNION" in self.station.latest, 5)
        self.floor_mm = self.station.latest["HIL_STATE_QUATERNION"].alt

    def hear(self, message):
        if message.get_type() == "LOCAL_POSITION_NED" and self.floor_mm is not None:
            truth = copy.copy(message)
            truth.z = 1e-3 * (self.floor_mm - self.station.latest["HIL_STATE_QUATERNION"].alt)
            self.follower.sendto(truth.pack(mav.MAVLink(None, 1, 1)), ("127.0.0.1", 14551))
        elif message.get_type() in ("HEARTBEAT", "ATTITUDE", "LOCAL_POSITION_NED", "EXTENDED_SYS_STATE"):
            self.follower.sendto(message.get_msgbuf(), ("127.0.0.1", 14551))
        if message.get_type() == "LOCAL_POSITION_NED" and (home := self.station.latest.get("HOME_POSITION")):
            self.place_m = (message.y - home.y, message.x - home.x, home.z - message.z)
            self.speed_mps = math.hypot(message.vx, message.vy)

    def set_mode(self, mode):
        self.station.insist(mav.MAV_CMD_DO_SET_MODE, 1, mode >> 16 & 255, mode >> 24)

    def upload(self, *items, station=None):
        home = self.station.latest["HOME_POSITION"]
        take_off = (mav.MAV_CMD_NAV_TAKEOFF, (), (0, 0, 8))
        (station or self.station).upload([take_off, *items], (1e-7 * home.latitude, 1e-7 * home.longitude))
