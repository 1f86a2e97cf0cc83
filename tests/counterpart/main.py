"""An autopilot written with pymavlink, so that Hedgehop's bytes are read by code that is not its own.

It serves `hedgehop fly` on one link and `hedgehop stand-in --follow` on another, until its input is closed.
Then it prints what it saw as JSON.
"""

import argparse
import json
import math
import select
import sys
import time

from autopilots import ACCEPTED, DENIED, HOME_M, ORIGIN, ArduPilot, Px4
from channel import Channel
from pymavlink.dialects.v20 import ardupilotmega as mavlink

STEP_S = 0.01
# Its clock did not start with the flight computer's.
BOOTED_S = 500.0
HEIGHT_M = 5.0
GOAL_EAST_M = 32.0
MODE_SWITCH_DELAY_S = 0.2


class Counterpart:
    def __init__(self, autopilot, channels, episodes):
        self.autopilot, self.channels, self.episodes = autopilot, channels, episodes
        self.seen, self.craft = autopilot.seen, autopilot.craft
        self.texts, self.modes = [], [autopilot.mode]
        self.episode_s = None
        self.has_pilot = False

    def items(self, mission_type):
        """Each has its frame, command, first parameter, place and height."""
        place, above_home = self.autopilot.place, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
        if mission_type == mavlink.MAV_MISSION_TYPE_FENCE:
            corners_m = [(-30, -20), (30, -20), (30, 60), (-30, 60)]
            return [(0, mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, 4, place(*at), 0) for at in corners_m]
        home = [(0, mavlink.MAV_CMD_NAV_WAYPOINT, 0, place(0, 0), ORIGIN[2] - HOME_M[2])]
        return home[: self.autopilot.first_item] + [
            (above_home, mavlink.MAV_CMD_NAV_TAKEOFF, 0, place(0, 0), HEIGHT_M),
            (0, mavlink.MAV_CMD_NAV_WAYPOINT, 0, place(0, GOAL_EAST_M), ORIGIN[2] - HOME_M[2] + HEIGHT_M),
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
        elif kind == "PARAM_REQUEST_READ":
            mav.param_value_send(message.param_id.encode(), self.autopilot.parameters[message.param_id], 9, 1, 0)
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
            mav.heartbeat_send(
                mavlink.MAV_TYPE_QUADROTOR, autopilot.kind, 1 + 128 * autopilot.is_armed, autopilot.mode, 4
            )
            mav.system_time_send(0xFDFD00FD, boot_ms)
        if channel.is_due(mavlink.MAVLINK_MSG_ID_ATTITUDE, now_s):
            mav.attitude_send(boot_ms, *craft.roll_pitch_rad(), craft.yaw_rad, 0, 0, craft.yaw_rate_rps)
        if autopilot.has_position() and channel.is_due(mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED, now_s):
            mav.local_position_ned_send(boot_ms, *craft.position_m, *craft.velocity_mps)
        if channel.is_due(mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE, now_s):
            mav.extended_sys_state_send(0, 1 if craft.is_landed else 2)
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
            autopilot.mode, self.has_pilot = autopilot.pilot_mode, True
        if for_s > (4.0 if episode == "cut" else 2.0):
            self.episode_s, self.episodes = None, self.episodes[1:]

    def run(self):
        started_s = time.monotonic()
        while not select.select([sys.stdin], [], [], 0.005)[0]:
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
        east_m = self.craft.position_m[1] - HOME_M[1]
        return dict(self.seen, texts=self.texts, modes=self.modes, east_m=east_m, is_landed=self.craft.is_landed)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("firmware", choices=["ardupilot", "px4"])
    parser.add_argument("link", help="pty:PATH, udp:PORT or tcp:PORT")
    parser.add_argument("follower", help="likewise")
    parser.add_argument("episodes", nargs="*", help="any of yaw, cut, reset and pilot, in order")
    parser.add_argument("--key")
    arguments = parser.parse_args()
    link = Channel(arguments.link, arguments.key, is_noisy=arguments.link.startswith("pty"))
    channels = [link, Channel(arguments.follower, arguments.key)]
    autopilot = ArduPilot() if arguments.firmware == "ardupilot" else Px4()
    print(json.dumps(Counterpart(autopilot, channels, arguments.episodes).run()))


if __name__ == "__main__":
    main()
