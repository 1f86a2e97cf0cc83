"""An autopilot written with pymavlink, so that Hedgehop's bytes are read by code that is not its own.

It serves `hedgehop fly` on one link and `hedgehop stand-in --follow` on another, until its input is closed.
Then it prints what it saw as JSON. Each line of input is something that the pilot, a ground station or the world does.
"""

import argparse
import json
import math
import os
import select
import sys
import time

from autopilots import ACCEPTED, DENIED, HOME_M, ORIGIN, ArduPilot, ArduPilot47, Px4, parameters_of
from channel import Channel
from pymavlink.dialects.v20 import ardupilotmega as mavlink

STEP_S = 0.01
# Its clock did not start with the flight computer's.
BOOTED_S = 500.0
HEIGHT_M = 5.0
GOAL_EAST_M = 32.0
MODE_SWITCH_DELAY_S = 0.2
FIRMWARES = {"ardupilot": ArduPilot, "ardupilot-4.7": ArduPilot47, "px4": Px4}


class Counterpart:
    def __init__(self, autopilot, channels, episodes):
        self.autopilot, self.channels, self.episodes = autopilot, channels, episodes
        self.seen, self.craft = autopilot.seen, autopilot.craft
        self.texts, self.modes = [], [autopilot.mode]
        self.episode_s = None
        self.has_pilot = False
        self.switch_us = 1000
        self.legs_m = [(0, GOAL_EAST_M)]
        self.furthest_east_m = 0.0

    def items(self, mission_type):
        """Each has its frame, command, first parameter, place and height."""
        place, above_home = self.autopilot.place, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
        if mission_type == mavlink.MAV_MISSION_TYPE_FENCE:
            corners_m = [(-30, -20), (30, -20), (30, 60), (-30, 60)]
            return [(0, mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, 4, place(*at), 0) for at in corners_m]
        home = [(0, mavlink.MAV_CMD_NAV_WAYPOINT, 0, place(0, 0), ORIGIN[2] - HOME_M[2])]
        altitude_m = ORIGIN[2] - HOME_M[2] + HEIGHT_M
        return home[: self.autopilot.first_item] + [
            (above_home, mavlink.MAV_CMD_NAV_TAKEOFF, 0, place(0, 0), HEIGHT_M),
            *((0, mavlink.MAV_CMD_NAV_WAYPOINT, 0, place(*at_m), altitude_m) for at_m in self.legs_m),
            (above_home, mavlink.MAV_CMD_NAV_LAND, 0, (0, 0), 0),
        ]

    def command(self, command, channel):
        asked, mav = int(command.param1), channel.mav
        if command.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            if not self.autopilot.may_stream(asked):
                return DENIED
            channel.periods_s[asked] = 1e-6 * command.param2
        elif command.command != mavlink.MAV_CMD_REQUEST_MESSAGE:
            self.seen["orders_after_the_pilot"] += self.has_pilot
            return self.autopilot.obey(command, channel)
        elif not self.autopilot.has_position():
            return mavlink.MAV_RESULT_FAILED
        elif asked == mavlink.MAVLINK_MSG_ID_MISSION_CURRENT:
            mav.mission_current_send(self.autopilot.current_item)
        elif asked == mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN:
            mav.gps_global_origin_send(round(1e7 * ORIGIN[0]), round(1e7 * ORIGIN[1]), round(1e3 * ORIGIN[2]))
        else:
            altitude_mm = round(1e3 * (ORIGIN[2] - HOME_M[2]))
            mav.home_position_send(*self.autopilot.place(0, 0), altitude_mm, *HOME_M, [math.nan] * 4, 0, 0, 0)
        return ACCEPTED

    def answer(self, message, channel):
        kind, mav = message.get_type(), channel.mav
        sender = (message.get_srcSystem(), message.get_srcComponent())
        if kind == "BAD_DATA":
            self.seen["bad_frames"] += 1
        elif kind == "HEARTBEAT" and sender == (1, 191):
            self.seen["heartbeats"] += (message.type, message.autopilot) == (18, 8)
            self.seen["signed_heartbeats"] += message.get_signed()
        elif kind == "TIMESYNC" and message.tc1 == 0:
            mav.timesync_send(round(1e9 * (BOOTED_S + self.autopilot.now_s)), message.ts1)
        elif kind == "COMMAND_LONG":
            mav.command_ack_send(message.command, self.command(message, channel), 0, 0, *sender)
        elif kind == "PARAM_REQUEST_READ" and message.param_id in self.autopilot.parameters:
            mav.param_value_send(message.param_id.encode(), *self.autopilot.encoded(message.param_id), 1, 0)
        elif kind == "MISSION_SET_CURRENT":
            self.autopilot.current_item = message.seq
        elif kind == "OBSTACLE_DISTANCE":
            self.autopilot.take_obstacles(message)
        elif kind == "MISSION_REQUEST_LIST":
            mav.mission_count_send(*sender, len(self.items(message.mission_type)), message.mission_type)
        elif kind == "MISSION_REQUEST_INT":
            frame, command, first, place, height_m = self.items(message.mission_type)[message.seq]
            fields = (frame, command, 0, 1, first, 0, 0, 0, *place, height_m, message.mission_type)
            mav.mission_item_int_send(*sender, message.seq, *fields)
        elif kind == "SET_POSITION_TARGET_LOCAL_NED":
            self.autopilot.take_setpoint(message)
            self.seen["stops_during_episodes"] += self.is_in_episode() and message.vx == message.vy == 0
        elif kind == "STATUSTEXT":
            self.texts.append((self.texts.pop() if message.chunk_seq and self.texts else "") + message.text)

    def stream(self, channel):
        autopilot, craft, mav = self.autopilot, self.craft, channel.mav
        now_s, boot_ms = autopilot.now_s, round(1e3 * (BOOTED_S + autopilot.now_s))
        if channel.is_due(mavlink.MAVLINK_MSG_ID_HEARTBEAT, now_s):
            status = mavlink.MAV_STATE_CRITICAL if autopilot.is_failsafe else mavlink.MAV_STATE_ACTIVE
            base_mode = 1 + 128 * autopilot.is_armed
            mav.heartbeat_send(mavlink.MAV_TYPE_QUADROTOR, autopilot.kind, base_mode, autopilot.mode, status)
            mav.system_time_send(0xFDFD00FD, boot_ms)
        if channel.is_due(mavlink.MAVLINK_MSG_ID_ATTITUDE, now_s):
            mav.attitude_send(boot_ms, *craft.roll_pitch_rad(), craft.yaw_rad, 0, 0, craft.yaw_rate_rps)
        if autopilot.has_position() and channel.is_due(mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED, now_s):
            position_m, velocity_mps = list(craft.position_m), list(craft.velocity_mps)
            velocity_mps[1] += craft.push_east_mps
            # The lidar and the judge are told the truth.
            if channel is self.channels[0]:
                position_m[1] += autopilot.estimate_error_east_m
            mav.local_position_ned_send(boot_ms, *position_m, *velocity_mps)
        if channel.is_due(mavlink.MAVLINK_MSG_ID_RC_CHANNELS, now_s):
            mav.rc_channels_send(boot_ms, 8, *[1500] * 6, self.switch_us, 1500, *[65535] * 10, 255)
        if channel.is_due(mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE, now_s):
            mav.extended_sys_state_send(0, 1 if autopilot.reports_touchdown() else 2)
        autopilot.send_estimator(channel)

    def is_in_episode(self):
        return self.episode_s is not None

    def act_out_episodes(self):
        """Each begins once the vehicle is under way, and lasts two seconds."""
        autopilot = self.autopilot
        if self.episode_s is None and self.episodes and math.hypot(*self.craft.velocity_mps[:2]) > 1.0:
            self.episode_s = autopilot.now_s
            if self.episodes[0] == "reset":
                autopilot.resets += 1
        if self.episode_s is None:
            return
        episode, for_s = self.episodes[0], autopilot.now_s - self.episode_s
        is_on = for_s < 2.0
        autopilot.yaw_stick_rps = 1.5 if episode == "yaw" and is_on else 0.0
        self.channels[0].set_cut(episode == "cut" and is_on)
        if episode == "pilot" and for_s > MODE_SWITCH_DELAY_S and not self.has_pilot:
            autopilot.select(autopilot.pilot_mode)
            self.has_pilot = True
        if for_s > (4.0 if episode == "cut" else 2.0):
            self.episode_s, self.episodes = None, self.episodes[1:]

    def act(self, line):
        autopilot, link = self.autopilot, self.channels[0]
        match line.split():
            case ["arm"]:
                autopilot.arm()
            case ["mode", number]:
                autopilot.select(int(number))
            case ["take-off", height_m]:
                autopilot.climb_to_m = float(height_m)
            case ["switch", pulse_us]:
                self.switch_us = int(pulse_us)
            case ["legs", *places_m]:
                self.legs_m = [tuple(map(float, place_m.split(","))) for place_m in places_m]
            case ["current", seq]:
                autopilot.current_item = int(seq)
            case ["pause" | "continue" as order]:
                autopilot.is_paused = order == "pause"
            case ["link", "cut" | "deaf" | "whole" as state]:
                link.set_cut(state == "cut")
                link.is_deaf = state == "deaf"
            case ["lag", lag_s]:
                link.lag_s = float(lag_s)
            case ["glitch", east_m]:
                autopilot.glitch_east_m = float(east_m)
            case ["wind"]:
                autopilot.is_windy = True
            case ["set", assignment]:
                ((name, value),) = parameters_of(assignment).items()
                assert name in autopilot.parameters
                autopilot.parameters[name] = value
                link.mav.param_value_send(name.encode(), *autopilot.encoded(name), 1, 0)
            case _:
                raise ValueError(line)

    def read_input(self):
        """Returns whether it is still open."""
        if not select.select([sys.stdin], [], [], 0.005)[0]:
            return True
        lines = os.read(sys.stdin.fileno(), 4096).decode().splitlines()
        for line in lines:
            self.act(line)
        return bool(lines)

    def run(self):
        started_s = time.monotonic()
        while self.read_input():
            while self.autopilot.now_s + STEP_S < time.monotonic() - started_s:
                self.act_out_episodes()
                self.autopilot.step(STEP_S)
                for channel in self.channels:
                    self.stream(channel)
            for channel in self.channels:
                for message in channel.messages():
                    self.answer(message, channel)
            if self.modes[-1] != self.autopilot.mode:
                self.modes.append(self.autopilot.mode)
            self.furthest_east_m = max(self.furthest_east_m, self.craft.position_m[1] - HOME_M[1])
        places = {"furthest_east_m": self.furthest_east_m, "current_item": self.autopilot.current_item}
        return dict(self.seen, texts=self.texts, modes=self.modes, is_armed=self.autopilot.is_armed, **places)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("firmware", choices=FIRMWARES)
    parser.add_argument("link", help="pty:PATH, udp:PORT or tcp:PORT")
    parser.add_argument("follower", help="likewise")
    parser.add_argument("episodes", nargs="*", help="any of yaw, cut, reset and pilot, in order")
    parser.add_argument("--key")
    arguments = parser.parse_args()
    link = Channel(arguments.link, arguments.key, is_noisy=arguments.link.startswith("pty"))
    channels = [link, Channel(arguments.follower, arguments.key)]
    autopilot = FIRMWARES[arguments.firmware]()
    print(json.dumps(Counterpart(autopilot, channels, arguments.episodes).run()))


if __name__ == "__main__":
    main()
