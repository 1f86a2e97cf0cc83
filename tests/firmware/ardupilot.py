"""ArduCopter in its own simulator. The lidar and the judge get the true pose, so the estimator's errors count."""

import math
import select
import socket
import time

from pymavlink.dialects.v20 import ardupilotmega as mav
from rig import Rig
from station import METRES_PER_DEGREE, Station, in_background, wait

HOME = (-35.363261, 149.165230, 584.0)
METRES_PER_DEGREE_EAST = METRES_PER_DEGREE * math.cos(math.radians(HOME[0]))
FLY_PORT, FOLLOW_PORT, STATION_PORT, RELAY_PORT, TRUTH_PORT = 5760, 5762, 5763, 5800, 5802
AUTO, GUIDED, LOITER, RTL, LAND, BRAKE = 3, 4, 5, 6, 9, 17


def true_place_m(state):
    east_m = (1e-7 * state.lon_int - HOME[1]) * METRES_PER_DEGREE_EAST
    return east_m, (1e-7 * state.lat_int - HOME[0]) * METRES_PER_DEGREE, state.alt - HOME[2]


class Outlet:
    """A socket that another process may close, after which the bytes are lost."""

    line = None

    def write(self, data):
        try:
            if self.line:
                self.line.sendall(data)
        except OSError:
            self.line = None


class ArduPilot(Rig):
    link, truth_link = f"tcp:127.0.0.1:{RELAY_PORT}", f"tcp:127.0.0.1:{TRUTH_PORT}"

    def __init__(self, folder, binary, defaults, model):
        super().__init__(folder)
        self.binary, self.defaults, self.model = binary, defaults, model
        self.truth = mav.MAVLink(Outlet(), 1, 1)
        self.track_m, self.ray_clock_error_ms = [], 0

    def connect(self, port):
        for _ in range(300):
            try:
                return self.keep(socket.create_connection(("127.0.0.1", port)))
            except ConnectionRefusedError:
                time.sleep(0.1)
        raise TimeoutError(f"nothing listens on port {port}")

    def launch(self, parameters, speedup):
        (self.folder / "case.parm").write_text("".join(f"{name} {value}\n" for name, value in parameters.items()))
        options = ["-w", "--model", self.model, "--speedup", speedup, "--home", ",".join(map(str, (*HOME, 90)))]
        self.spawn("sitl", [self.binary, *options, "--defaults", f"{self.defaults},case.parm"])

    def watch(self):
        self.station = Station(self.connect(STATION_PORT))
        self.station.listeners.append(self.hear)
        assert wait(lambda: self.station.modes, 60)

    def boot(self, channels_us=None, has_gps=True, **parameters):
        """Runs fast until the estimator has a position, or with no GPS an attitude, and from then on in real time."""
        self.launch({"GUID_TIMEOUT": 0.5, **parameters}, speedup=10)
        far = self.connect(FLY_PORT)
        relay, truth = (self.keep(socket.create_server(("127.0.0.1", port))) for port in (RELAY_PORT, TRUTH_PORT))
        in_background(lambda: self.relay(relay, far))
        in_background(lambda: self.serve_truth(truth))
        self.watch()
        self.station.channels_us = channels_us or {}
        self.station.stream(EKF_STATUS_REPORT=1)
        mask, wanted = (144, 16) if has_gps else (1, 1)
        assert wait(lambda: getattr(self.station.latest.get("EKF_STATUS_REPORT"), "flags", 0) & mask == wanted, 90)
        self.station.set("SIM_SPEEDUP", 1)
        self.station.stream(SIM_STATE=50, LOCAL_POSITION_NED=50, HEARTBEAT=5, EXTENDED_SYS_STATE=5)
        assert not has_gps or wait(lambda: self.track_m, 10)

    def relay(self, server, far):
        near = Outlet()
        while True:
            for line in select.select([server, far, *filter(None, [near.line])], [], [], 0.2)[0]:
                if line is server:
                    near.line = self.keep(server.accept()[0])
                elif line is far:
                    if not (data := far.recv(65536)):
                        return
                    if self.passes_down:
                        near.write(data)
                else:
                    self.pass_up(near, far)

    def pass_up(self, near, far):
        try:
            data = near.line.recv(65536) if near.line else b""
        except ConnectionError:
            data = b""
        if not data:
            near.line = None
        elif self.passes_up:
            far.sendall(data)

    def serve_truth(self, server):
        while not select.select([server], [], [], 0.2)[0]:
            continue
        line = self.truth.file.line = self.keep(server.accept()[0])
        while line.recv(65536):
            continue

    def hear(self, message):
        if message.get_type() in ("HEARTBEAT", "EXTENDED_SYS_STATE", "EKF_STATUS_REPORT"):
            self.truth.send(message)
        # SIM_STATE has no time of its own, but comes just before the estimate, in the same batch.
        if message.get_type() == "LOCAL_POSITION_NED" and (true := self.station.latest.pop("SIM_STATE", None)):
            east_m, north_m, up_m = true_place_m(true)
            self.place_m, self.speed_mps = (east_m, north_m, up_m), math.hypot(true.ve, true.vn)
            self.track_m.append(self.place_m)
            boot_ms = message.time_boot_ms + self.ray_clock_error_ms
            self.truth.attitude_send(boot_ms, true.roll, true.pitch, true.yaw, 0, 0, 0)
            self.truth.local_position_ned_send(boot_ms, north_m, east_m, -up_m, true.vn, true.ve, true.vd)

    def set_mode(self, mode):
        self.station.insist(mav.MAV_CMD_DO_SET_MODE, 1, mode)

    def upload(self, *items, station=None):
        take_off = (mav.MAV_CMD_NAV_TAKEOFF, (), (0, 0, 8))
        (station or self.station).upload([(mav.MAV_CMD_NAV_WAYPOINT, (), (0, 0, 0)), take_off, *items], HOME)

    def glitch(self, east_m=0.0, north_m=0.0):
        self.station.set("SIM_GPS_GLITCH_X", north_m / METRES_PER_DEGREE)
        self.station.set("SIM_GPS_GLITCH_Y", east_m / METRES_PER_DEGREE_EAST)
