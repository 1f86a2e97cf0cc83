"""ArduPilot and PX4, as far as their rules differ. Each rule was seen in the real firmware's simulator."""

import math
import struct

from craft import VELOCITY_GAIN_PER_S, Craft, clamp
from pymavlink.dialects.v20 import ardupilotmega as mavlink

VELOCITY_AND_YAW_RATE = 1479
WITH_ACCELERATION = 1031
ORIGIN = (-35.36, 149.16, 580.0)
# Local zero is the origin, which is not home.
HOME_M = (25.0, -40.0, -4.0)
ACCEPTED, DENIED, FAILED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_DENIED, mavlink.MAV_RESULT_FAILED
# What is counted for the test to check. Every one is reported, so that a misspelt name cannot pass for zero.
COUNTS = """
    arms_refused arms_refused_for_proximity bad_frames heartbeats modes_set_without_position obstacles_in_guided
    obstacle_reports odometry_requests offboard_failsafes offboard_restored orders_after_the_pilot setpoints
    signed_heartbeats stops_during_episodes take_offs take_offs_cancelled_by_setpoints take_offs_lost_in_spool_up
    wrong_setpoints
""".split()
# The estimate takes up a GPS glitch in the first time, and the position loop answers that in the second.
GLITCH_TIME_S, POSITION_LOOP_S = 1.2, 1.0


class Autopilot:
    def __init__(self):
        self.craft = Craft(HOME_M)
        self.seen = dict.fromkeys(COUNTS, 0)
        self.now_s = 0.0
        self.is_armed = self.is_failsafe = self.is_paused = self.is_windy = False
        self.climb_to_m = None
        self.setpoint = None
        self.setpoint_s = -math.inf
        self.yaw_stick_rps = 0.0
        self.current_item = 0
        self.glitch_east_m = self.estimate_error_east_m = 0.0

    def place(self, north_m, east_m):
        """In ten-millionths of a degree."""
        units_per_m = math.degrees(1e7 / self.earth_radius_m)
        east_units = (HOME_M[1] + east_m) * units_per_m / math.cos(math.radians(ORIGIN[0]))
        return round(1e7 * ORIGIN[0] + (HOME_M[0] + north_m) * units_per_m), round(1e7 * ORIGIN[1] + east_units)

    def select(self, mode):
        self.mode = mode

    def encoded(self, name):
        """A parameter's value and type, as they travel."""
        return self.parameters[name], mavlink.MAV_PARAM_TYPE_REAL32

    def reports_touchdown(self):
        return self.craft.is_landed

    def take_obstacles(self, report):
        self.seen["obstacle_reports"] += 1

    def take_setpoint(self, setpoint):
        has_velocity = setpoint.type_mask in (VELOCITY_AND_YAW_RATE, WITH_ACCELERATION)
        is_right = has_velocity and setpoint.coordinate_frame == mavlink.MAV_FRAME_LOCAL_NED
        self.seen["setpoints" if is_right else "wrong_setpoints"] += 1
        self.setpoint, self.setpoint_s = setpoint, self.now_s

    def step(self, step_s):
        self.now_s += step_s
        self.estimate_error_east_m += (self.glitch_east_m - self.estimate_error_east_m) * step_s / GLITCH_TIME_S
        wanted_mps, yaw_rate_rps = [0.0] * 3, 0.0
        is_fresh = self.now_s - self.setpoint_s < self.parameters[self.timeout_name]
        if self.mode == self.land_mode:
            wanted_mps[2] = 1.0
        elif self.climb_to_m is not None:
            wanted_mps[2] = clamp(self.craft.height_m() - self.climb_to_m, 1.5)
        elif self.mode == self.commanded_mode and is_fresh and not self.is_paused:
            wanted_mps, yaw_rate_rps = [self.setpoint.vx, self.setpoint.vy, self.setpoint.vz], self.setpoint.yaw_rate
            if self.setpoint.type_mask == WITH_ACCELERATION:
                wanted_mps[0] += self.setpoint.afx / VELOCITY_GAIN_PER_S
                wanted_mps[1] += self.setpoint.afy / VELOCITY_GAIN_PER_S
        if self.climb_to_m is not None or not self.craft.is_landed:
            self.craft.fly(wanted_mps, self.yaw_stick_rps or yaw_rate_rps, step_s)


def parameters_of(text):
    return {
        name: float(value) if "." in value else int(value) for name, value in (it.split("=") for it in text.split())
    }


class ArduPilot(Autopilot):
    kind = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    earth_radius_m = 6378100
    mode, commanded_mode, pilot_mode, land_mode = 0, 4, 5, 9
    timeout_name = "GUID_TIMEOUT"
    first_item = 1
    POSITION_AT_S, ARMABLE_AT_S, SPOOL_UP_S = 3.0, 7.0, 2.0
    PARAMETERS = """
        GUID_TIMEOUT=3 GUID_OPTIONS=0 FENCE_ENABLE=1 FENCE_AUTOENABLE=0 FENCE_TYPE=7 FENCE_ALT_MAX=40 FENCE_RADIUS=150
        FS_THR_ENABLE=1 FS_GCS_ENABLE=0 BATT_FS_LOW_ACT=0 PRX1_TYPE=0 PSC_ANGLE_MAX=0 ATC_RATE_P_MAX=0 ATC_RATE_R_MAX=0
        ATC_INPUT_TC=0.15
    """
    RENAMED = """
        WPNAV_ACCEL=250 WPNAV_ACCEL_Z=100 ANGLE_MAX=3000 PSC_JERK_XY=5 PSC_JERK_Z=5 ATC_ACCEL_P_MAX=110000
        ATC_ACCEL_R_MAX=110000 PSC_ACCZ_FLTT=0 PSC_ACCZ_FLTE=20
    """

    def __init__(self):
        super().__init__()
        self.parameters = parameters_of(self.PARAMETERS + self.RENAMED)
        self.armed_s = 0.0
        self.obstacles_s, self.nearest_cm = -math.inf, 0
        self.held_error_east_m = 0.0

    def has_position(self):
        return self.now_s > self.POSITION_AT_S

    def acceleration_mps2(self):
        return 0.01 * self.parameters["WPNAV_ACCEL"]

    def reports_touchdown(self):
        # Leaning into a wind, it never believes that it is down.
        return self.craft.is_landed and not (self.is_windy and self.mode == self.land_mode)

    def send_estimator(self, channel):
        if channel.is_due(mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT, self.now_s):
            is_glitching = abs(self.glitch_east_m - self.estimate_error_east_m) > 0.5
            channel.mav.ekf_status_report_send(831 | 32768 * is_glitching if self.has_position() else 167, *[0] * 5)

    def take_obstacles(self, report):
        super().take_obstacles(report)
        self.obstacles_s, self.nearest_cm = self.now_s, min(report.distances)
        # Its own avoidance would then change the setpoints.
        is_flying = self.mode == self.commanded_mode and not self.craft.is_landed
        self.seen["obstacles_in_guided"] += is_flying and self.nearest_cm <= report.max_distance

    def take_setpoint(self, setpoint):
        super().take_setpoint(setpoint)
        if self.climb_to_m is not None and self.mode == self.commanded_mode:
            self.seen["take_offs_cancelled_by_setpoints"] += self.climb_to_m - self.craft.height_m() > 1.0
            self.climb_to_m = None

    def arm(self):
        if self.parameters["PRX1_TYPE"] == 2 and (self.now_s - self.obstacles_s > 0.5 or self.nearest_cm <= 60):
            self.seen["arms_refused_for_proximity"] += 1
            return FAILED
        self.is_armed, self.armed_s = True, self.now_s
        return ACCEPTED

    def obey(self, command, channel):
        if command.command == mavlink.MAV_CMD_DO_SET_MODE:
            # It is taken with no position, and against the pilot's switch.
            self.seen["modes_set_without_position"] += not self.has_position()
            self.select(int(command.param2))
        elif command.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            if not self.seen["arms_refused"] or self.now_s < self.ARMABLE_AT_S:
                self.seen["arms_refused"] += 1
                # A noisy line may lose one text.
                for text in (b"PreArm: Gyros still settling", b"Arm: Gyros still settling"):
                    channel.mav.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, text)
                return FAILED
            return self.arm()
        elif command.command == mavlink.MAV_CMD_NAV_TAKEOFF:
            if not (self.is_armed and self.mode == self.commanded_mode and self.craft.is_landed):
                return FAILED
            if not self.seen["take_offs_lost_in_spool_up"] or self.now_s - self.armed_s < self.SPOOL_UP_S:
                self.seen["take_offs_lost_in_spool_up"] += 1
            else:
                self.seen["take_offs"] += 1
                self.climb_to_m = command.param7
        return ACCEPTED

    def may_stream(self, message_id):
        self.seen["odometry_requests"] += message_id == mavlink.MAVLINK_MSG_ID_ODOMETRY
        return message_id != mavlink.MAVLINK_MSG_ID_ODOMETRY

    def step(self, step_s):
        self.craft.max_accelerations_mps2[:2] = [self.acceleration_mps2()] * 2
        # It holds a position on its estimate, so an error of that moves the vehicle the other way.
        self.craft.push_east_mps = (self.held_error_east_m - self.estimate_error_east_m) / POSITION_LOOP_S
        self.held_error_east_m -= self.craft.push_east_mps * step_s
        super().step(step_s)


class ArduPilot47(ArduPilot):
    RENAMED = """
        WP_ACC=2.5 WP_ACC_Z=1 ATC_ANGLE_MAX=30 PSC_NE_JERK=5 PSC_D_JERK=5 ATC_ACC_P_MAX=1100 ATC_ACC_R_MAX=1100
        PSC_D_ACC_FLTT=0 PSC_D_ACC_FLTE=20
    """

    def acceleration_mps2(self):
        return self.parameters["WP_ACC"]


class Px4(Autopilot):
    kind = mavlink.MAV_AUTOPILOT_PX4
    earth_radius_m = 6371000
    take_off_mode, hold_mode, land_mode = (4 << 16 | sub << 24 for sub in (2, 3, 6))
    mode, commanded_mode, pilot_mode = hold_mode, 6 << 16, 3 << 16
    timeout_name = "COM_OF_LOSS_T"
    first_item = 0
    PARAMETERS = """
        COM_OF_LOSS_T=1.0 COM_OBL_RC_ACT=0 NAV_RCL_ACT=2 NAV_DLL_ACT=0 COM_LOW_BAT_ACT=0 GF_MAX_HOR_DIST=0.0
        GF_MAX_VER_DIST=40.0 MPC_ACC_HOR=3.0 MPC_ACC_HOR_MAX=5.0 MPC_TILTMAX_AIR=45.0 MPC_JERK_AUTO=4.0 MPC_JERK_MAX=8.0
        MC_PITCHRATE_MAX=220.0 MC_ROLLRATE_MAX=220.0 MPC_XY_VEL_P_ACC=1.8 MPC_XY_VEL_MAX=12.0 MPC_ACC_UP_MAX=4.0
        MPC_ACC_DOWN_MAX=3.0 MPC_Z_VEL_P_ACC=4.0 MPC_Z_VEL_MAX_UP=3.0 MPC_Z_VEL_MAX_DN=1.5
    """

    def __init__(self):
        super().__init__()
        self.parameters = parameters_of(self.PARAMETERS)
        self.streaming_since_s = math.inf
        self.resets = 0
        self.mode_after_disarming, self.airborne_s = self.mode, 0.0

    def has_position(self):
        return True

    def encoded(self, name):
        if isinstance(self.parameters[name], int):
            return struct.unpack("<f", struct.pack("<i", self.parameters[name]))[0], mavlink.MAV_PARAM_TYPE_INT32
        return super().encoded(name)

    def select(self, mode):
        self.mode, self.is_failsafe, self.climb_to_m = mode, False, None
        if mode != self.land_mode:
            self.mode_after_disarming = mode

    def send_estimator(self, channel):
        if channel.is_due(mavlink.MAVLINK_MSG_ID_ESTIMATOR_STATUS, self.now_s):
            channel.mav.estimator_status_send(0, 831 | 128 * self.craft.is_landed, *[0] * 8)
        if channel.is_due(mavlink.MAVLINK_MSG_ID_ODOMETRY, self.now_s):
            unknown = [math.nan] * 21
            channel.mav.odometry_send(0, 1, 1, 0, 0, 0, [1, 0, 0, 0], *[0] * 6, unknown, unknown, self.resets)

    def is_streaming(self):
        return self.now_s - self.setpoint_s < 0.5 and self.now_s - self.streaming_since_s > 1.0

    def take_setpoint(self, setpoint):
        if self.now_s - self.setpoint_s > 0.5:
            self.streaming_since_s = self.now_s
        if self.is_failsafe:
            self.seen["offboard_restored"] += 1
            self.select(self.commanded_mode)
        super().take_setpoint(setpoint)

    def arm(self):
        if self.mode == self.commanded_mode and not self.is_streaming():
            self.seen["arms_refused"] += 1
            return DENIED
        self.is_armed = True
        return ACCEPTED

    def obey(self, command, channel):
        if command.command == mavlink.MAV_CMD_DO_SET_MODE:
            mode = int(command.param2) << 16 | int(command.param3) << 24
            if mode == self.commanded_mode and not self.is_streaming():
                return DENIED
            self.select(mode)
        elif command.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            return self.arm()
        elif command.command == mavlink.MAV_CMD_NAV_TAKEOFF:
            if not (self.is_armed and math.isnan(command.param5) and math.isnan(command.param6)):
                return DENIED
            self.seen["take_offs"] += 1
            self.mode, self.climb_to_m = self.take_off_mode, command.param7 - (ORIGIN[2] - HOME_M[2])
        return ACCEPTED

    def may_stream(self, message_id):
        return message_id != mavlink.MAVLINK_MSG_ID_HEARTBEAT

    def step(self, step_s):
        super().step(step_s)
        if not self.craft.is_landed:
            self.airborne_s = self.now_s
        if self.mode == self.land_mode and self.now_s - self.airborne_s > 1.0:
            self.is_armed, self.mode = False, self.mode_after_disarming
        if self.mode == self.take_off_mode and self.climb_to_m - self.craft.height_m() < 0.8:
            self.mode = self.hold_mode
        is_late = self.now_s - self.setpoint_s > self.parameters["COM_OF_LOSS_T"]
        if self.is_armed and self.mode == self.commanded_mode and is_late:
            self.seen["offboard_failsafes"] += 1
            self.is_failsafe = True
            self.mode = self.hold_mode if self.parameters["COM_OBL_RC_ACT"] == 5 else self.pilot_mode
