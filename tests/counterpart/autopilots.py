"""ArduPilot and PX4, as far as their rules differ. `seen` counts what each met, for the test to check."""

import math
from collections import Counter

from craft import Craft, clamp
from pymavlink.dialects.v20 import ardupilotmega as mavlink

ORIGIN = (-35.36, 149.16, 580.0)
# Local zero is the origin, which is not home.
HOME_M = (25.0, -40.0, -4.0)
ACCEPTED, DENIED, FAILED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_DENIED, mavlink.MAV_RESULT_FAILED


class Autopilot:
    def __init__(self):
        self.craft = Craft(HOME_M)
        self.seen = Counter()
        self.now_s = 0.0
        self.is_armed = False
        self.climb_to_m = None
        self.setpoint = None
        self.setpoint_s = -math.inf
        self.yaw_stick_rps = 0.0

    def place(self, north_m, east_m):
        """In ten-millionths of a degree."""
        units_per_m = math.degrees(1e7 / self.earth_radius_m)
        east_units = (HOME_M[1] + east_m) * units_per_m / math.cos(math.radians(ORIGIN[0]))
        return round(1e7 * ORIGIN[0] + (HOME_M[0] + north_m) * units_per_m), round(1e7 * ORIGIN[1] + east_units)

    def take_setpoint(self, setpoint):
        is_right = (setpoint.type_mask, setpoint.coordinate_frame) == (1479, mavlink.MAV_FRAME_LOCAL_NED)
        self.seen["setpoints" if is_right else "wrong_setpoints"] += 1
        self.setpoint, self.setpoint_s = setpoint, self.now_s

    def step(self, step_s):
        self.now_s += step_s
        wanted_mps, yaw_rate_rps = [0.0] * 3, 0.0
        if self.mode == self.land_mode:
            wanted_mps[2] = 1.0
        elif self.climb_to_m is not None:
            wanted_mps[2] = clamp(self.craft.height_m() - self.climb_to_m, 1.5)
        elif self.mode == self.commanded_mode and self.now_s - self.setpoint_s < self.timeout_s:
            wanted_mps, yaw_rate_rps = [self.setpoint.vx, self.setpoint.vy, self.setpoint.vz], self.setpoint.yaw_rate
        if self.climb_to_m is not None or not self.craft.is_landed:
            self.craft.fly(wanted_mps, self.yaw_stick_rps or yaw_rate_rps, step_s)


class ArduPilot(Autopilot):
    kind = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    earth_radius_m = 6378100
    mode, commanded_mode, pilot_mode, land_mode = 0, 4, 5, 9
    timeout_s = 3.0
    first_item = 1
    POSITION_AT_S, ARMABLE_AT_S, SPOOL_UP_S = 3.0, 7.0, 2.0

    def __init__(self):
        super().__init__()
        self.parameters = dict(GUID_TIMEOUT=3, FENCE_ENABLE=1, FENCE_TYPE=7, FENCE_ALT_MAX=40, FENCE_RADIUS=150)
        self.parameters["FENCE_AUTOENABLE"] = 0
        self.armed_s = 0.0

    def has_position(self):
        return self.now_s > self.POSITION_AT_S

    def send_estimator(self, channel):
        if channel.is_due(mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT, self.now_s):
            channel.mav.ekf_status_report_send(831 if self.has_position() else 167, 0, 0, 0, 0, 0)

    def take_setpoint(self, setpoint):
        super().take_setpoint(setpoint)
        if self.climb_to_m is not None and self.mode == self.commanded_mode:
            self.seen["take_offs_cancelled_by_setpoints"] += self.climb_to_m - self.craft.height_m() > 1.0
            self.climb_to_m = None

    def obey(self, command, channel):
        if command.command == mavlink.MAV_CMD_DO_SET_MODE:
            # It is taken with no position, and against the pilot's switch.
            self.seen["modes_set_without_position"] += not self.has_position()
            self.mode = int(command.param2)
        elif command.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            if not self.seen["arms_refused"] or self.now_s < self.ARMABLE_AT_S:
                self.seen["arms_refused"] += 1
                channel.mav.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, b"Arm: Gyros still settling")
                return FAILED
            self.is_armed, self.armed_s = True, self.now_s
        elif command.command == mavlink.MAV_CMD_NAV_TAKEOFF:
            if not (self.is_armed and self.mode == self.commanded_mode and self.craft.is_landed):
                return FAILED
            if not self.seen["take_offs_lost_in_spool_up"] or self.now_s - self.armed_s < self.SPOOL_UP_S:
                self.seen["take_offs_lost_in_spool_up"] += 1
            else:
                self.climb_to_m = command.param7
        return ACCEPTED

    def may_stream(self, message_id):
        self.seen["odometry_requests"] += message_id == mavlink.MAVLINK_MSG_ID_ODOMETRY
        return message_id != mavlink.MAVLINK_MSG_ID_ODOMETRY


class Px4(Autopilot):
    kind = mavlink.MAV_AUTOPILOT_PX4
    earth_radius_m = 6371000
    take_off_mode, hold_mode, land_mode = (4 << 16 | sub << 24 for sub in (2, 3, 6))
    mode, commanded_mode, pilot_mode = hold_mode, 6 << 16, 3 << 16
    timeout_s = 1.0
    first_item = 0

    def __init__(self):
        super().__init__()
        self.parameters = dict(COM_OF_LOSS_T=1, GF_MAX_HOR_DIST=0, GF_MAX_VER_DIST=40)
        self.streaming_since_s = math.inf
        self.resets = 0

    def has_position(self):
        return True

    def send_estimator(self, channel):
        if channel.is_due(mavlink.MAVLINK_MSG_ID_ESTIMATOR_STATUS, self.now_s):
            channel.mav.estimator_status_send(0, 831 | 128 * self.craft.is_landed, *[0] * 8)
        if channel.is_due(mavlink.MAVLINK_MSG_ID_ODOMETRY, self.now_s):
            unknown = [math.nan] * 21
            channel.mav.odometry_send(0, 1, 1, 0, 0, 0, [1, 0, 0, 0], *[0] * 6, unknown, unknown, self.resets)

    def take_setpoint(self, setpoint):
        if self.now_s - self.setpoint_s > 0.5:
            self.streaming_since_s = self.now_s
        super().take_setpoint(setpoint)

    def obey(self, command, channel):
        if command.command == mavlink.MAV_CMD_DO_SET_MODE:
            mode = int(command.param2) << 16 | int(command.param3) << 24
            is_streaming = self.now_s - self.setpoint_s < 0.5 and self.now_s - self.streaming_since_s > 1.0
            if mode == self.commanded_mode and not is_streaming:
                return DENIED
            self.mode, self.climb_to_m = mode, None
        elif command.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            self.is_armed = True
        elif command.command == mavlink.MAV_CMD_NAV_TAKEOFF:
            if not (self.is_armed and math.isnan(command.param5) and math.isnan(command.param6)):
                return DENIED
            self.mode, self.climb_to_m = self.take_off_mode, command.param7 - (ORIGIN[2] - HOME_M[2])
        return ACCEPTED

    def may_stream(self, message_id):
        return message_id != mavlink.MAVLINK_MSG_ID_HEARTBEAT

    def step(self, step_s):
        super().step(step_s)
        if self.mode == self.take_off_mode and self.climb_to_m - self.craft.height_m() < 0.8:
            self.mode = self.hold_mode
        if self.mode == self.commanded_mode and self.now_s - self.setpoint_s > self.timeout_s:
            self.seen["offboard_failsafes"] += 1
            self.mode = self.hold_mode
