"""A world of boxes, and a vehicle's true track through it. Neither shares any code with Hedgehop's simulator."""

import bisect
import math
import threading
import time

import numpy as np

GROUND = ((-60, -60, -1), (60, 60, 0))


def rotation(roll, pitch, yaw):
    """About x, then y, then z, all fixed. With z up, a positive pitch is nose down."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(it), math.sin(it)) for it in (roll, pitch, yaw))
    about_x, about_y = (
        np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]]),
        np.array([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]]),
    )
    return np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]]) @ about_y @ about_x


def quaternion(matrix):
    """The x, y, z and w of a rotation, by Bar-Itzhack's method."""
    (a, b, c), (d, e, f), (g, h, i) = matrix
    rows = [
        [a - e - i, 0, 0, 0],
        [b + d, e - a - i, 0, 0],
        [c + g, f + h, i - a - e, 0],
        [h - f, c - g, d - b, a + e + i],
    ]
    return np.linalg.eigh(np.array(rows))[1][:, -1]


def wall_with_door(east_m, door_north_m, door_m):
    """A room 4 m high, which the wall divides. The door is the only way through."""
    left_m, right_m = door_north_m + door_m / 2, door_north_m - door_m / 2
    wall = [((east_m, -6, 0), (east_m + 0.2, right_m, 4)), ((east_m, left_m, 0), (east_m + 0.2, 6, 4))]
    lintel, ceiling = ((east_m, right_m, 2.8), (east_m + 0.2, left_m, 4)), ((-5, -6, 4), (16, 6, 5))
    sides = [((-5, 6, 0), (16, 7, 4)), ((-5, -7, 0), (16, -6, 4)), ((-6, -6, 0), (-5, 6, 4)), ((16, -6, 0), (17, 6, 4))]
    return [*wall, lintel, ceiling, *sides]


class Scene:
    def __init__(self, boxes):
        self.boxes = np.array([GROUND, *boxes], np.float32)
        self.times_s, self.poses, self.lock = [], [], threading.Lock()

    def add_pose(self, place_m, attitude, time_s=None):
        with self.lock:
            self.times_s.append(time_s or time.time())
            self.poses.append((np.array(place_m, float), attitude))

    def pose_at(self, time_s):
        with self.lock:
            after = min(max(bisect.bisect(self.times_s, time_s), 1), len(self.times_s) - 1)
            (from_s, to_s), (before, later) = self.times_s[after - 1 : after + 1], self.poses[after - 1 : after + 1]
        share = min(max((time_s - from_s) / max(to_s - from_s, 1e-6), 0), 1)
        return before[0] + share * (later[0] - before[0]), (later if share > 0.5 else before)[1]

    def cast(self, origins_m, directions):
        """Both are 3 by n. A ray that meets nothing has an infinite range."""
        ranges_m = np.full(directions.shape[1], np.inf, np.float32)
        with np.errstate(divide="ignore", invalid="ignore"):
            inverse = 1 / directions
            for low_m, high_m in self.boxes:
                one, other = (low_m[:, None] - origins_m) * inverse, (high_m[:, None] - origins_m) * inverse
                enters_m, leaves_m = np.minimum(one, other).max(0), np.maximum(one, other).min(0)
                np.copyto(ranges_m, enters_m, where=(enters_m > 0) & (enters_m <= leaves_m) & (enters_m < ranges_m))
        return ranges_m

    def distances_m(self, points_m, with_ground=True):
        points_m = np.asarray(points_m)[:, None]
        boxes = self.boxes if with_ground else self.boxes[1:]
        return np.linalg.norm(points_m - np.clip(points_m, boxes[:, 0], boxes[:, 1]), axis=2).min(1)

    def least_distance_m(self):
        """From the vehicle's centre to anything but the ground, over the whole track."""
        return self.distances_m([place_m for place_m, _ in self.poses], with_ground=False).min()

    @property
    def place_m(self):
        return self.poses[-1][0]
