"""A multirotor in north, east and down, with ArduPilot's limits on acceleration and jerk."""

import math

VELOCITY_GAIN_PER_S = 2.5
MAX_JERK_MPS3 = 5.0


def clamp(value, most):
    return max(-most, min(most, value))


class Craft:
    def __init__(self, home_m):
        self.ground_m = home_m[2]
        self.position_m = list(home_m)
        self.velocity_mps = [0.0] * 3
        self.acceleration_mps2 = [0.0] * 3
        self.max_accelerations_mps2 = [2.5, 2.5, 1.0]
        self.push_east_mps = 0.0
        self.yaw_rad = 1.0
        self.yaw_rate_rps = 0.0
        self.is_landed = True

    def height_m(self):
        return self.ground_m - self.position_m[2]

    def speed_mps(self):
        return math.hypot(*self.velocity_mps)

    def roll_pitch_rad(self):
        north, east, _ = self.acceleration_mps2
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        return math.atan2(east * cos - north * sin, 9.81), -math.atan2(north * cos + east * sin, 9.81)

    def fly(self, wanted_mps, yaw_rate_rps, step_s):
        for axis, max_mps2 in enumerate(self.max_accelerations_mps2):
            wanted_mps2 = clamp(VELOCITY_GAIN_PER_S * (wanted_mps[axis] - self.velocity_mps[axis]), max_mps2)
            self.acceleration_mps2[axis] += clamp(wanted_mps2 - self.acceleration_mps2[axis], MAX_JERK_MPS3 * step_s)
            self.velocity_mps[axis] += self.acceleration_mps2[axis] * step_s
            self.position_m[axis] += self.velocity_mps[axis] * step_s
        self.position_m[1] += self.push_east_mps * step_s
        self.yaw_rate_rps += (yaw_rate_rps - self.yaw_rate_rps) * step_s / 0.15
        self.yaw_rad = math.remainder(self.yaw_rad + self.yaw_rate_rps * step_s, math.tau)
        self.is_landed = self.height_m() <= 0.0
        if self.is_landed:
            self.velocity_mps, self.acceleration_mps2 = [0.0] * 3, [0.0] * 3
