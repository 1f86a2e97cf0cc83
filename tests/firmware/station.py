"""A ground station, which also stands in for the pilot's transmitter."""

import math
import struct
import threading
import time

from pymavlink.dialects.v20 import ardupilotmega as mav

METRES_PER_DEGREE = math.radians(6_378_100)


def wait(is_so, seconds):
    end = time.monotonic() + seconds
    while not is_so():
        if time.monotonic() > end:
            return False
        time.sleep(0.02)
    return True


def in_background(work):
    def run():
        try:
            work()
        except (OSError, ValueError):
            # Its sockets are closed when the flight ends.
            return

    threading.Thread(target=run, daemon=True).start()


class Station:
    """`line` is a connected socket. `listeners` are given every message of the autopilot."""

    def __init__(self, line):
        self.line, self.lock = line, threading.Lock()
        self.mav = mav.MAVLink(self, 255, 190)
        self.mav.robust_parsing = True
        self.latest, self.parameters, self.results = {}, {}, {}
        self.items_asked, self.texts, self.modes, self.listeners = [], [], [], []
        self.channels_us, self.pitch_stick, self.roll_stick = {}, None, 0
        in_background(self.listen)
        in_background(self.transmit)

    def write(self, frame):
        self.line.sendall(frame)

    def send(self, name, *fields):
        with self.lock:
            getattr(self.mav, f"{name}_send")(*fields)

    def listen(self):
        while data := self.line.recv(65536):
            for message in self.mav.parse_buffer(data) or []:
                if message.get_type() == "STATUSTEXT":
                    self.texts.append((self.texts.pop() if message.chunk_seq and self.texts else "") + message.text)
                elif (message.get_srcSystem(), message.get_srcComponent()) == (1, 1):
                    self.hear(message)

    def hear(self, message):
        kind = message.get_type()
        self.latest[kind] = message
        if kind == "PARAM_VALUE":
            self.parameters[message.param_id] = message.param_value
        elif kind == "COMMAND_ACK":
            self.results[message.command] = message.result
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            self.items_asked.append(message.seq)
        elif kind == "HEARTBEAT" and self.modes[-1:] != [message.custom_mode]:
            self.modes.append(message.custom_mode)
        for listener in self.listeners:
            listener(message)

    def transmit(self):
        while True:
            self.send("heartbeat", mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            for _ in range(4):
                if self.channels_us:
                    self.send("rc_channels_override", 1, 1, *(self.channels_us.get(it, 0) for it in range(1, 9)))
                if self.pitch_stick is not None:
                    self.send("manual_control", 1, self.pitch_stick, self.roll_stick, 500, 0, 0)
                time.sleep(0.05)

    @property
    def mode(self):
        return self.modes[-1]

    @property
    def is_armed(self):
        return bool(self.latest["HEARTBEAT"].base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)

    def command(self, number, *params):
        """Returns whether it was accepted."""
        self.results.pop(number, None)
        for _ in range(8):
            self.send("command_long", 1, 1, number, 0, *params, *[0] * (7 - len(params)))
            if wait(lambda: number in self.results, 1):
                return self.results[number] == mav.MAV_RESULT_ACCEPTED
        raise TimeoutError(f"command {number} had no answer")

    def insist(self, number, *params):
        assert wait(lambda: self.command(number, *params) or time.sleep(1), 60), f"command {number} was refused"

    def arm(self):
        self.insist(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def stream(self, **rates_hz):
        for name, rate_hz in rates_hz.items():
            self.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, getattr(mav, f"MAVLINK_MSG_ID_{name}"), 1e6 / rate_hz)

    def set(self, name, value, is_bytewise=False):
        """PX4 takes an integer bytewise."""
        kind = mav.MAV_PARAM_TYPE_INT32 if is_bytewise else mav.MAV_PARAM_TYPE_REAL32
        value = struct.unpack("<f", struct.pack("<i", value))[0] if is_bytewise else value
        self.parameters.pop(name, None)
        for _ in range(5):
            self.send("param_set", 1, 1, name.encode(), value, kind)
            if wait(lambda: name in self.parameters, 1):
                return
        raise KeyError(f"there is no parameter {name}")

    def upload(self, items, home_deg, kind=mav.MAV_MISSION_TYPE_MISSION):
        """Each item is a command, its parameters, and None or east, north and up from home, perhaps with a frame."""

        def serve():
            while self.items_asked:
                number = self.items_asked.pop(0)
                command, params, place_m = items[number]
                frame, place = mav.MAV_FRAME_MISSION, (0, 0, 0)
                if place_m:
                    east_deg = place_m[0] / METRES_PER_DEGREE / math.cos(math.radians(home_deg[0]))
                    place_deg = (home_deg[0] + place_m[1] / METRES_PER_DEGREE, home_deg[1] + east_deg)
                    frame = mav.MAV_FRAME_GLOBAL if kind else mav.MAV_FRAME_GLOBAL_RELATIVE_ALT
                    frame = place_m[3] if place_m[3:] else frame
                    place = (*(round(1e7 * it) for it in place_deg), place_m[2])
                params = (*params, *[0] * (4 - len(params)))
                self.send("mission_item_int", 1, 1, number, frame, command, number == 0, 1, *params, *place, kind)
            return "MISSION_ACK" in self.latest

        self.latest.pop("MISSION_ACK", None)
        self.send("mission_count", 1, 1, len(items), kind)
        assert wait(serve, 60) and self.latest["MISSION_ACK"].type == mav.MAV_MISSION_ACCEPTED
